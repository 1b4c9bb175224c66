"""The rules of Weir's sentiment job, for both Python peers."""

import re

from vaderSentiment.vaderSentiment import SentimentIntensityAnalyzer

CASHTAG = r"(?<![A-Za-z0-9_$])\$([A-Za-z]{1,6}(?:[._][A-Za-z]{1,2}|-[A-Za-z])?)(?![A-Za-z0-9])"
THRESHOLD = 0.05

_cashtag = re.compile(CASHTAG)
_analyzer = SentimentIntensityAnalyzer()


def score(text: str) -> float:
    return _analyzer.polarity_scores(text)["compound"]


def label(value: float) -> str:
    return "bullish" if value >= THRESHOLD else "bearish" if value <= -THRESHOLD else "neutral"


def symbols(text: str) -> list[str]:
    return list(dict.fromkeys(tag.upper().replace("-", ".") for tag in _cashtag.findall(text)))


def unescape(text: str) -> str:
    return text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
