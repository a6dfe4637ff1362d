"""What the words around a column say of its numbers."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from services.runtime.lazy import cached_property
from services.uploads.reader.months import folded
from services.uploads.reader.vocabulary import BAR, PRICES, Role, role_of


def _words(pattern: str) -> str:
    """Unlike \\b, this also ends at a digit or an underscore."""
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


_RETURN = re.compile(
    _words(r"ret|retx|rets|rtn|ror|twr|perf|rendite|rendement|rendimento|rendimiento|retorno|rentabili\w+")
    + r"|return|performance|pct|доходность|收益率|涨跌幅|騰落率|수익률"
)
_LOG_RETURN = re.compile(
    r"(?<![a-z])(log|ln|logarithmic|logarithmische|stetige|continuously.compounded|cc)[\W_]*"
    r"((daily|weekly|monthly|excess|total|price)[\W_]*)?(ret|rtn|rendite|diff|change|chg)"
    r"|(ret|rets|returns?|rendements?|diff)[\W_]*(log|ln)(?![a-z])|对数收益|対数収益|"
    + _words(r"(d|δ|delta)[\W_]?(log|ln)|dlog\w+|l_?rets?|r_(log|ln)|(log|ln)_?r")
)
_LOG = re.compile(_words("log|ln"))
_PERCENT = re.compile(
    r"(?<!\d)%|percent(?!ile)|per cent|prozent|pourcent|procent|por ciento|процент|100 ?[*×]|[*×] ?100|100 ?x ?l[on]"
)
_PCT = re.compile(r"pct(?!.?change|ile)")  # pandas' pct_change gives fractions.
# As a unit, and not as in "the top 30%" or "percent of the firms".
_IN_PERCENT = re.compile(
    r"(^|[(\[,:;|=]|\b(in|en|em|as|v|в)) ?(%|percent(ages?)?(?![a-z])|per cent|prozent|pourcent|procent|por ciento)"
    r"(?! of the)|% ?(p\.? ?a|per )|percent.{1,2}per.(year|annum)|(^|\| )(pc|pcpa|pa|pt)( \||$)"
)
_IN_FRACTIONS = re.compile(r"\b(in|as) (decimals?|fractions?)|\((decimals?|fractions?)\)")
_RISK_FREE = re.compile(_words(r"rf|rfr|r_f|risk.?free|t.?bills?|treasury.bills?|risikolos\w*") + "|无风险|無リスク")
_RATE = re.compile(
    r"(?<!high.)(?<!high)yield|interest(?!.{0,9}(fund|etf))|unemp|inflation(?!.(prot|link|adj))|coupon|zins"
    r"|taux d.int|tasa de inter|taxa de juro|[lehnstpjk]u?r?ibor|basis.points|利率|金利|利回り|금리|ставка|"
    r"(policy|bank|repo|swap|discount|prime|mortgage|deposit|lending|overnight|funds|cash|short|bill|base).?rate|"
    + _words("sofr|sonia|eonia|estr|saron|corra|effr|fed.?funds|unrate|infl|ytm|yld|ois|oas|bps")
)
_MAY_BE_RATE = re.compile(
    r"rate|spread|treasur|t.?bill|bund|gilt|jgb|govt|taux|tasa|taxa|" + _words("ust|roa|roe") + r"|margin|ratio(?!n)"
)
# Yields as they are quoted, which no share is called: ^TNX, USGG10YR, US10YT=RR, DGS10.
_YIELD_CODE = re.compile(
    r"\^(irx|fvx|tnx|tyx)|(?<![a-z])((us|g[a-z]{1,3})gg\d|gdbr\d|gukg\d|[a-z]{2}\d{1,2}[ym]t=|(dgs|dtb|dfii)\d)"
    r"|(bond|bill|note|treasury|gilt|bund|government)s?[\W_]*(yield|rate)"
)
# 10Y, 3 Mo, DGS10, TB3MS, US10YT, SVENY05, and the indices of Treasury yields.
_MATURITY = re.compile(
    r"(?<![\d.])(?P<count>\d{1,3})(\.\d+)?[ _-]?"
    r"(?P<unit>y|yt|yrs?|years?|j|jahre?|ans?|年|m|ms|mo|mths?|months?|w|wk|weeks?)(?![a-z])"
    r"|(?<![a-z])(d?gs|dtb|dfii|\w*[a-z]{3}y(?=\d\d)|(us|g[a-z]{1,3})gg)\d{1,2}(?!\d)|^t\d+y|\^(irx|fvx|tnx|tyx)"
)
_CURRENCIES = """usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|cnh|hkd|sgd|inr|krw|sek|nok|dkk|pln|czk|huf|ron|bgn|hrk|rub|try|brl
|mxn|zar|ils|thb|idr|myr|twd|php|pen|sar|aed|xau|xag|btc|eth|usdt|usdc""".replace("\n", "")
_PRICED = re.compile(
    r"[$€£¥]|exchange.rate|wechselkurs|taux de change|tipo de cambio|汇率|為替|^d?ex[a-z]{2}(us|$)|^d?exus|=x$|"
    + _words(
        rf"(fx)?({_CURRENCIES}){{1,2}}|fx|dollars?|euros?(?!.?(area|zone))|fund|stock|shares?|etf|equit(y|ies)|index|portfolio|bid|ask"
        r"|futures?|\w*coin|token|prices?|net.asset.value|val\w+.(liquidativ[eo]|quota|da.cota)"
        r"|\w*(preis|anteilswert|inventarwert)"
    )
)
_TRADED = re.compile(_words(rf"fund|etf|fonds|futures?|ishares|({_CURRENCIES})\W?({_CURRENCIES})"))
_FUND = re.compile(_words("fund|fonds|portfolio|strategy|lp"))
_TICKER = re.compile(r"\^?([A-Z]{1,5}|\d{4,6}(?=\.))([.=/ -][A-Z]{1,4}){0,2}")
# They look like tickers, but head the columns of a table of yields.
_BORROWERS = re.compile(
    "US|USA|UK|GB|GBR|DE|DEU|GER|FR|FRA|IT|ITA|ES|ESP|JP|JPN|CA|CAN|CH|CHE|AU|AUS|NL|NLD|SE|SWE|NO|NOR|NZ|NZL|BE|BEL"
    "|AT|AUT|PT|PRT|GR|GRC|IE|IRL|DK|DNK|FI|FIN|PL|POL|CN|CHN|IN|IND|BR|BRA|MX|MEX|KR|KOR|ZA|ZAF|EA|EU|D?(AAA|BAA)|BBB"
)


class Caption(NamedTuple):
    """What a file says of a column apart from its name. None of it is stored."""

    field: str = ""  # the header, where the column goes by its ticker
    own: str = ""  # its cells in the rows of units and descriptions, and the lines that name it
    title: str = ""  # the lines above the table that are about no one column
    percent_signs: bool = False  # in its cells
    subject: str = ""  # what the whole table is of: the file's name, or the one ticker in a column of tickers


@dataclass(frozen=True, eq=False)
class Hints:
    name: str
    caption: Caption

    @cached_property
    def _name(self) -> str:
        return folded(f"{self.name[:200]} {self.caption.field[:100]}".strip())

    @cached_property
    def _own(self) -> str:
        return folded(self.caption.own)

    @cached_property
    def _title(self) -> str:
        return folded(self.caption.title)

    @cached_property
    def _traded(self) -> bool:
        """A fund of 10-year bonds, or a forward on a currency, has a price."""
        return bool(_TRADED.search(self._name))

    @cached_property
    def role(self) -> Role:
        return role_of(self.caption.field or self.name)

    @property
    def named_price(self) -> bool:
        # Yields have a mid too, between their bid and ask.
        return self.role in (*PRICES[:4], *BAR) and not (self.code and "MID" in self.name)

    @property
    def priced(self) -> bool:
        """It speaks of money, or of something that is traded."""
        return bool(_PRICED.search(self._name) or _PRICED.search(self._own))

    @property
    def fund(self) -> bool:
        return bool(_FUND.search(self._name))

    @property
    def ticker(self) -> bool:
        return bool(_TICKER.fullmatch(self.name)) and not _BORROWERS.fullmatch(self.name)

    @property
    def code(self) -> bool:
        """As statistical offices name their series."""
        return (
            not self.ticker and self.role is not Role.VALUE and bool(re.fullmatch(r"[A-Z][A-Z\d_.]{3,}x?", self.name))
        )

    @property
    def returns(self) -> bool:
        return bool(_RETURN.search(self._name) or _LOG_RETURN.search(self._name))

    @property
    def titled_returns(self) -> bool:
        return "return" in self._own or "return" in self._title

    @property
    def log(self) -> bool:
        return bool(_LOG.search(self._name)) and not self.ticker

    @property
    def log_returns(self) -> bool:
        """For a column that holds returns. A title counts if it is short, and so says nothing else."""
        texts = (self._name, self._own, self._title if len(self._title) < 120 else "")
        return self.log or any(_LOG_RETURN.search(text) for text in texts)

    @property
    def percent(self) -> bool:
        return bool(_PERCENT.search(self._name) or _IN_PERCENT.search(self._own))

    @property
    def pct(self) -> bool:
        """It mostly means percent, though programmers also call fractions so."""
        return bool(_PCT.search(self._name))

    @property
    def titled_percent(self) -> bool:
        return bool(_IN_PERCENT.search(self._title))

    @property
    def fractions(self) -> bool:
        return any(_IN_FRACTIONS.search(text) for text in (self._name, self._own, self._title))

    @property
    def risk_free(self) -> bool:
        """Mkt-RF is a return over it."""
        return bool(_RISK_FREE.search(self._name)) and not re.search(r"\w ?[-−] ?rf|(mkt|rm|minus)[_. ]?rf", self._name)

    @property
    def rate(self) -> bool:
        return not self._traded and bool(_RATE.search(self._name) or _RATE.search(self._own))

    @property
    def quoted_yield(self) -> bool:
        """Vendors put a yield under Close or Price, so what the column is of must tell."""
        texts = [self._name]
        if self.role in (*PRICES, *BAR):
            texts += [self._own, self._title[:200], folded(self.caption.subject)]
        return any(_YIELD_CODE.search(text) for text in texts) and not any(_TRADED.search(text) for text in texts)

    @property
    def filed_as_rate(self) -> bool:
        """A hint only: a file of prices may be named for its dividend yield."""
        subject = folded(self.caption.subject)
        return self.role in (*PRICES, *BAR) and bool(_RATE.search(subject)) and not _TRADED.search(subject)

    @property
    def titled_rate(self) -> bool:
        return bool(_RATE.search(self._title))

    @property
    def maybe_rate(self) -> bool:
        return not self._traded and bool(_MAY_BE_RATE.search(self._name))

    @property
    def maturity(self) -> bool:
        return not self._traded and bool(_MATURITY.search(self._name))

    @property
    def long_maturity(self) -> bool:
        """Futures and forwards are also quoted by the month."""
        match = _MATURITY.search(self._name)
        return match is not None and (
            match["unit"] in (None, "ms") or match["unit"][0] not in "mw" or int(match["count"]) > 59
        )
