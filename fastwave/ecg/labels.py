"""The names of cardiology: beat symbols, the sets of classes made of them, and the sensor's."""

from fastwave.data.labels import ClassSet

#: A column or an array with one of these names is an ECG, and so its file is a recording.
SENSOR_NAMES = ("ecg", "ekg", "mlii", "ii")
#: The WFDB annotation symbols that mark a beat.
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")

SIX: ClassSet = {symbol: symbol for symbol in "NAVR/L"}
AAMI: ClassSet = {
    symbol: name
    for name, symbols in {"N": "NLRej", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}.items()
    for symbol in symbols
}


def parse_classes(text: str) -> ClassSet | list[str]:
    """Read ``six``, ``aami`` or a comma-separated list of labels."""
    labels = [label.strip() for label in text.split(",") if label.strip()]
    return {"six": SIX, "aami": AAMI}.get(text.strip().lower(), labels)


def excused_errors(class_set: ClassSet) -> dict[str, tuple[str, ...]]:
    """The AAMI standard does not count F and Q beats that are called V against V."""
    return {"V": ("F", "Q")} if class_set == AAMI else {}
