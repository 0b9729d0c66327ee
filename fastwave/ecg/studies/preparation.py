"""From a request to a study on heartbeats: the recordings, their beats, and every default."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress, silent
from fastwave.data.dataset import join
from fastwave.data.labels import ClassSet, listed_classes
from fastwave.data.splits import GIVEN, RANDOM, Protocol
from fastwave.ecg.labels import BEAT_SYMBOLS, SIX
from fastwave.ecg.sources import Records, database_named, with_patients
from fastwave.ecg.studies.protocols import DAAMOUCHE, PROTOCOLS, RECORD_LISTS, PaperProtocol
from fastwave.methods.choice import FOR_ALIGNED, FOR_ANY
from fastwave.studies.preparation import check_apart, check_filled, check_split
from fastwave.studies.request import Request
from fastwave.studies.study import Study


def _own_records(protocol: Protocol) -> tuple[str, ...] | None:
    return protocol.records if isinstance(protocol, PaperProtocol) else None


def _test_records(request: Request, train: Records, progress: Progress) -> Records:
    test = Records.find(request.test, None, progress)
    check_apart(list(train.files.values()), list(test.files.values()))
    files = {f"{name}-test" if name in train.files else name: p for name, p in test.files.items()}
    return replace(test, files=files)


def _choose_records(
    request: Request, asked: Sequence[str] | None, progress: Progress
) -> tuple[list[Records], Protocol, bool]:
    """The files to read (in two parts, if the split is given), the protocol,
    and whether the data is or stands in for MIT-BIH."""
    if asked and request.test:
        raise InputError("--test fixes the split. Leave out --records.")
    records = asked and [name for one in asked for name in RECORD_LISTS.get(one.lower(), [one])]
    named = database_named(request.data) == "mitdb"
    wanted = records or (
        _own_records(request.protocol or PROTOCOLS["daamouche"]) if named else None
    )
    source = Records.find(request.data, wanted, progress)
    mitdb = named or set(DAAMOUCHE) <= set(source.files)
    if request.test:
        return [source, _test_records(request, source, progress)], PROTOCOLS[GIVEN], mitdb
    if records:
        source = source.only(records)
    usual = RANDOM if len(source.files) == 1 else "by-record"
    usual = "daamouche" if (mitdb and not records) or not source.files else usual
    check_split(request, protocol := request.protocol or PROTOCOLS[usual], False)
    if isinstance(protocol, PaperProtocol):
        has_some = not set(protocol.records).isdisjoint(source.files)
        if records or not has_some:
            protocol.check_portable()
        else:
            source = source.only(protocol.records)
    return [source], protocol, mitdb or not source.files


def _class_set(request: Request, protocol: Protocol, mitdb: bool) -> ClassSet:
    asked = request.classes
    if asked is None and isinstance(protocol, PaperProtocol):
        asked = protocol.classes
    if asked is None:
        asked = SIX if mitdb else [*SIX, *sorted(BEAT_SYMBOLS - {*SIX, "?"})]
    return dict(asked) if isinstance(asked, Mapping) else listed_classes(asked, BEAT_SYMBOLS)


def prepare_beats(
    request: Request,
    records: Sequence[str] | None = None,
    lead: str | None = None,
    progress: Progress = silent,
) -> Study:
    name = request.possible_methods([FOR_ALIGNED, *FOR_ANY])[0]
    method = request.make_method(name)
    sources, protocol, mitdb = _choose_records(request, records, progress)
    class_set = _class_set(request, protocol, mitdb)
    options = {"lead": lead, "fs": request.reading.fs, "progress": progress}
    parts = [one.cut(method.cut, class_set, **options) for one in sources]  # type: ignore[arg-type]
    for part in parts:
        check_filled(part)
    # A patient may have a record on each side of a given split.
    files = {name: path for one in sources for name, path in one.files.items()}
    return Study(
        request, name, method, protocol, with_patients(join(parts, split=True), files), class_set
    )
