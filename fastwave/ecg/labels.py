"""Beat symbols, and the sets of classes that are made from them."""

from fastwave._core.errors import InputError

#: The WFDB annotation symbols that mark a beat.
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")

#: A class set maps each label that counts to the class that it counts as.
ClassSet = dict[str, str]

SIX: ClassSet = {symbol: symbol for symbol in "NAVR/L"}
AAMI: ClassSet = {
    symbol: name
    for name, symbols in {"N": "NLRej", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}.items()
    for symbol in symbols
}


def parse_classes(text: str, known: frozenset[str] = BEAT_SYMBOLS) -> ClassSet:
    """Read ``six``, ``aami`` or a comma-separated list of labels from `known`."""
    if named := {"six": SIX, "aami": AAMI}.get(text.strip().lower()):
        return named
    labels = [label.strip() for label in text.split(",") if label.strip()]
    if unknown := [label for label in labels if label not in known]:
        raise InputError(
            f"--classes: {unknown[0]!r} is not a label here. Give six, aami, or a "
            f"comma-separated list from: {' '.join(sorted(known))}"
        )
    if len(set(labels)) < 2:
        raise InputError(f"--classes {text!r} names fewer than two classes. Give two or more.")
    return {label: label for label in labels}
