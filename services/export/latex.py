"""Any text as LaTeX that prints it, with no package."""

import re
import unicodedata

_LOWER = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau"
_GREEK = dict(zip("αβγδεζηθικλμνξπρςστυφχψω", [*_LOWER.split(), "upsilon", "phi", "chi", "psi", "omega"], strict=True))
_GREEK |= {letter: unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"}
_GREEK |= {"Λ": "Lambda", "ϕ": "phi", "ϵ": "epsilon", "ϑ": "vartheta", "µ": "mu"}
_SIGNS = {"∞": "infty", "±": "pm", "×": "times", "·": "cdot", "≤": "leq", "≥": "geq", "≈": "approx", "√": "surd"}
_NAMED = {"\\": "backslash", "^": "asciicircum", "~": "asciitilde", "`": "asciigrave", "<": "less", ">": "greater"}
_ESCAPES = str.maketrans(
    {
        **{letter: f"$\\{name}$" for letter, name in (_GREEK | _SIGNS | {"→": "to"}).items()},
        **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # TeX has no other letters for these.
        **{small: f"$_{digit}$" for digit, small in enumerate("₀₁₂₃₄₅₆₇₈₉")},
        **{small: f"$^{digit}$" for digit, small in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
        **{sign: f"\\text{name}{{}}" for sign, name in (_NAMED | {"|": "bar"}).items()},
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a row's end, these would be its arguments.
        **{'"': "\\texttt{\\char34}", "−": "$-$", "–": "--", "—": "---", "“": "``", "”": "''", "‘": "`", "’": "'"},
        "…": "\\dots{}",
    }
)
_EXPONENT = re.compile(r"(?<=\d)e(-?\d+)")


def escaped(text: str) -> str:
    """Letters of other scripts stay as they are, for an engine that has them."""
    return re.sub(r"-(?=-)", "-\0", one_line(text)).translate(_ESCAPES).replace("\0", "{}")


def prose(text: str) -> str:
    """A sentence of ours, in which backticks mark code."""
    return "".join(rf"\texttt{{{part}}}" if i % 2 else part for i, part in enumerate(map(escaped, text.split("`"))))


def figure(text: str) -> str:
    """A number of ours, such as −1,234 or 3.7e-5, in math mode."""
    if not re.search(r"[\d∞]", text):
        return escaped(text)
    text = _EXPONENT.sub(r"\\times10^{\1}", text)
    return "$" + text.replace("−", "-").replace(",", "{,}").replace("∞", "\\infty") + "$"


def one_line(text: str) -> str:
    """Without line breaks or control characters, which a terminal would obey."""
    return "".join(each if each.isprintable() else " " for each in text)
