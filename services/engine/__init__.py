"""Filter, smoother and batched likelihood. The engine knows no model."""

from services.compiling import processor

processor.choose()
