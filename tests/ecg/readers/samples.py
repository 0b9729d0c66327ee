"""One made-up signal in the layouts of many devices, for the tests to read, change and damage."""

import base64
import binascii
import datetime
import functools
import gzip
import io
import json
import re
import struct
import zipfile
import zlib
from typing import NamedTuple

import numpy as np

FS = 250
#: In µV. Its lead is II wherever there are several; OTHER is the wrong choice.
X = np.rint(300 * np.sin(np.arange(1500) / 9) + np.random.default_rng(0).normal(0, 20, 1500))
X = X.astype(int)
OTHER = X[::-1] // 2
START = datetime.datetime(2024, 2, 29, 23, 59, 57)


class Log(NamedTuple):
    text: str
    scale: float = 1  # from X to the signal that is read: 1 as stored, or 1e-3 to mV
    lead: str | None = None
    fs: float | None = None  # to give, if the file states none


def rows(header, row, extra=None):
    """`row` is a format of each sample. `extra` is one more row after every 97."""
    lines = [header] * bool(header)
    for i, (x, o) in enumerate(zip(X.tolist(), OTHER.tolist(), strict=True)):
        at = START + datetime.timedelta(seconds=i / FS)
        fields = {"i": i, "t": i / FS, "ms": 4 * i, "x": x, "o": o, "mv": x / 1000, "at": at}
        fields |= {
            "milli": at.microsecond // 1000,
            "seq": i % 16,
            "packet": 4 * (i // 73 * 73 + 72),
        }
        fields["late"] = at + datetime.timedelta(
            seconds=(9 - i % 10) / FS + i // 10 * 7 % 5 * 0.006
        )
        fields["burst"] = fields["late"] + datetime.timedelta(microseconds=30 * (i % 10))
        fields["first"] = "" if i % 25 else 4 * i
        fields["comma"] = f"{x / 1000:.3f}".replace(".", ",")
        lines.append(row.format(**fields))
        if extra and i % 97 == 50:
            lines.append(extra.format(**fields))
    return "\n".join(lines) + "\n"


def listed(values, mark=","):
    return mark.join(map(str, values.tolist()))


def watch(rate, lead, unit, row="{x}"):
    above = ["Név,Ann", "Születés,1980. jan. 1.", "Rögzítés,2024-01-01 12:00:00 +0100", "Típus,"]
    above += ["Verzió,1.90", 'Eszköz,"Watch6,2"', rate, "", "", lead, unit, ""]
    return Log(rows("\n".join(above), row), 1e-3, "I")


def opensignals(*sensors):
    ports = [f"CH{i + 1}" for i in range(len(sensors))]
    device = {"sensor": sensors, "column": ["nSeq", "DI", *ports], "label": ports}
    header = json.dumps({"00:07:80:3B:46:61": device | {"sampling rate": FS}})
    row = "{seq}\t0\t" + "".join("{x}\t" if name == "ECG" else "{o}\t" for name in sensors)
    return rows(f"# OpenSignals Text File Format. Version 1\n# {header}\n# EndOfHeader", row)


def packets(header, row, mark=","):
    starts = range(0, len(X), 20)
    return header + "".join(row.format(4 * i, listed(X[i : i + 20], mark)) for i in starts)


_JSON = {"fs": FS, "gains": [1, 2], "channels": [{"name": "PPG"}, {"name": "ECG", "unit": "uV"}]}
_SHIMMER = "S_Timestamp_Unix_CAL\tS_Accel_LN_X_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LA-RA_24BIT_CAL\t"
LOGS = {
    "streams": Log(rows("time,source,value", "{at},ECG,{x}", "{at:%F %T},Heart Rate,61")),
    "streams, tag last": Log(rows("t,value,unit,type", "{t},{x},uV,ecg", "{t},n.a.,ms,rr"), 1e-3),
    "streams of devices": Log(rows("ms,device,kind,value", "{ms},H10,ECG,{x}", "{ms},OH1,PPG,8")),
    "streams, only the other named": Log(rows("time,what,value", "{t},raw,{x}", "{t},hr,61")),
    "streams, no header": Log(rows("", "ECG,{ms},{x}", "ACC,{ms},1,2,3")),
    "streams, others commoner": Log(
        rows("time,sensor,x,y,z", "{t},ACC,{o},1,2\n{t},ECG,{x},,\n{t},ACC,{o},1,2")
    ),
    "streams of leads": Log(rows("time,lead,uV", "{t},I,{o}\n{t},II,{x}"), 1e-3, "II"),
    "streams in turn": Log(rows("time,lead,value", "{t},I,{o}") * 9 + rows("", "{t},II,{x}")),
    "streams in columns": Log(rows("time,ecg,hr", "{t},{x},", "{t},,61")),
    "tagged lines": Log(rows("", "ECG:{x}", "BPM:61"), fs=FS),
    "tags among samples": Log(rows("", "{x}", "BPM: 61"), fs=FS),
    "tagged cells": Log(rows("Ready", "millis:{ms},ECG:{x},BPM:61")),
    "lines of json": Log(rows("", '{{"time": "{at}", "ecg": {x}}}')),
    "one stamp a packet": Log(rows("timestamp,ecg", "{first},{x}")),
    "packets in rows": Log(packets("timestamp,ecg\n", "{},{}\n")),
    "packets in columns": Log(
        packets(f"time,sample{listed(np.arange(20), ',sample')}\n", "{},{}\n")
    ),
    "packet stamps": Log(rows("timestamp,ecg", "1700000{packet:06},{x}")),
    "packet stamps, no header": Log(rows("", "1700000{packet:06};{x}")),
    "late packets": Log(rows("time,ecg", "{late:%FT%T.%f}Z,{x}")),
    "bursts": Log(rows("time,ecg", "{burst:%T.%f},{x}")),
    "whole seconds": Log(rows("time,ecg", "{at:%F %T},{x}")),
    "serial monitor": Log(rows("", "{late:%T.%f} -> {x}")),
    "packets in cells": Log(packets("timestamp,samples\n", '{},"[{}]"\n', ", ")),
    "packets in brackets": Log(packets("time (ms);ecg (uV)\n", "{};[{}]\n"), 1e-3),
    "opensignals": Log(opensignals("EDA", "ECG", "RAW")),
    "json on many lines": Log(rows(json.dumps(_JSON, indent=1), "{o},{x}"), 1e-3),
    "json lists": Log(
        rows('#{"sample_rate_hz":250,"columns":["I","II"],"units":["uV","uV"]}', "{o},{x}"), 1e-3
    ),
    "json map": Log(
        rows('# {"fs":250,"ports":{"A1":"PPG","A2":{"type":"ECG"}}}\nA1,A2', "{o},{x}")
    ),
    "biosppy": Log(rows("# Sampling Rate (Hz):= 250.00\n# Labels:= RESP\tECG", "{o}\t{x}")),
    "labchart": Log(
        rows("Interval=\t0.004 s\nChannelTitle=\tPulse\tECG\nRange=\t2 V\t2 V", "{t}\t{o}\t{x}")
    ),
    "vital signs": Log(rows("Name: Eda\nResp rate: 14\ntime,value", "{t},{x}")),
    "two rates": Log(rows("PPG sample rate: 64 Hz\nECG sample rate: 250 Hz\nppg,ecg", "{o},{x}")),
    "rate in a column": Log(rows("ecg,fs", "{x},250")),
    "shimmer": Log(
        rows(
            f'"sep=\t"\n{_SHIMMER}S_ECG_LL-RA_24BIT_RAW\tS_ECG_LL-RA_24BIT_CAL\t\n'
            "ms\tm/(s^2)\tno_units\tmV\tno_units\tmV\t",
            "{ms}\t9.8\t128\t{o}\t{o}\t{mv}\t",
        ),
        1e-3,
        "II",
    ),
    "four header rows": Log(
        rows(
            "S\tS\tS\nTime\tECG RA-LA\tECG RA-LL\nCAL\tCAL\tCAL\nmSecs\tmVolts*\tmVolts*",
            "{ms}\t{o}\t{mv}",
        ),
        1e-3,
        "II",
    ),
    "hinted pairs": Log(rows("sep=,", "{i},{x}"), fs=FS),
    "one line": Log(listed(X) + ",", fs=FS),
    "one line of blanks": Log(f"Sample rate: 250 Hz\n[ {listed(X, '  ')}]\n"),
    "a line a lead": Log(f"time,{listed(np.arange(1500) / FS)}\nI,{listed(OTHER)}\nII,{listed(X)}"),
    "one cell": Log(f'date,frequency,signal,note\n2024-01-01,250,"[{listed(X)}]","a, b"\n'),
    "a cell a lead": Log(f"fs;Lead I;Lead II\n250;{listed(OTHER)};{listed(X)}\n", lead="II"),
    "unnamed index": Log(rows(",0", "{i},{x}"), fs=FS),
    "saved thrice": Log(rows(",Unnamed: 0.1,Unnamed: 0,value", "{i},{i},{t},{x}")),
    "timedelta": Log(rows(",ECG", "0 days 00:00:{t:09.6f},{x}")),
    "timedelta, saved twice": Log(rows(",Unnamed: 0,0", "{i},0 days 00:00:{t:09.6f},{x}")),
    "day first": Log(rows("Time,EcgWaveform", "{at:%d/%m/%Y %T.%f},{x}")),
    "twelve hours": Log(rows("Time,ECG", "{at:%Y/%m/%d %I:%M:%S.%f %p},{x}")),
    "month by name": Log(rows("Time;ECG", "{at:%a %b %d %Y %T.%f};{x}")),
    "colon before ms": Log(rows("Date,Time,ECG", "{at:%d.%m.%Y},{at:%T}:{milli},{x}")),
    "minutes": Log(rows("Zeit;EKG (mV)", "{at:%M:%S},{milli:03};{comma}"), 1e-3),
    "zones": Log(
        rows("timestamp,ecg", "{at:%FT%T.%f}+01:00,{x}")
        .replace("03-01T00", "03-01T01")
        .replace("+01:00", "+02:00")
        .replace("+02:00", "+01:00", 750)
    ),
    "unknown words": Log(rows("aeg,ЭКГ (мкВ)", "{t},{x}"), 1e-3),
    "watch, Hungarian": watch("Mintavétel,250 hertz", "Elvezetés,I. elvezetés", "Egység,µV"),
    "watch, Russian": watch('Частота,"250,0 герц"', "Отведение,Отведение I", "Ед.,мкВ", '"{x},0"'),
    "watch, Japanese": watch("サンプルレート,250ヘルツ", "リード,リードI", "単位,µV", "{x}.0"),
    "watch, Arabic": watch("معدل العينة,٢٥٠ هرتز", "الاتجاه,الأول", "الوحدة,ميكروفولت", "{x},0"),
}


def atc(leads):
    def block(key, data):
        body = key + struct.pack("<I", len(data)) + data
        return body + struct.pack("<I", sum(body))

    blocks = [block(b"info", bytes(264)), block(b"fmt ", struct.pack("<BHHBH", 1, FS, 500, 0, 0))]
    for end, lead in zip(" 23456", leads, strict=False):
        blocks += [
            block(f"{x}{end}".encode(), (2 * lead[:n]).astype("<i2").tobytes())
            for x, n in (("ecg", None), ("avg", 99))
        ]
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(blocks)


def ishne(count=X.size, signal=X):
    header = bytearray(522) + b"a comment"
    struct.pack_into("<8sH4i", header, 0, b"ISHNE1.0", 0, 9, count, 522, 531)
    struct.pack_into("<3h", header, 156, 2, 11, 6)
    struct.pack_into("<2h", header, 206, 2500, 1000)
    struct.pack_into("<h", header, 272, FS)
    struct.pack_into("<H", header, 8, binascii.crc_hqx(header[10:], 0xFFFF))
    return bytes(header) + np.c_[OTHER, signal].astype("<i2").tobytes()


def aecg():
    def series(tag, code, leads):
        time = '<code code="TIME_RELATIVE"/><value><increment value="4" unit="ms"/></value>'
        sequences = [time] + [
            f'<code code="MDC_ECG_LEAD_{name}"/><value><origin value="0.1" unit="mV"/>'
            f'<scale value="0.5" unit="uV"/><digits>{listed(2 * (x - 100), " ")}</digits></value>'
            for name, x in leads.items()
        ]
        inner = "".join(f"<component><sequence>{x}</sequence></component>\n" for x in sequences)
        return (
            f'<{tag}><code code="{code}"/><component><sequenceSet>{inner}</sequenceSet></component>'
        )

    beat = series("derivedSeries", "REPRESENTATIVE_BEAT", {"II": OTHER[:99]}) + "</derivedSeries>"
    rhythm = series("series", "RHYTHM", {"I": OTHER, "II": X})
    body = f"<component>{rhythm}<derivation>{beat}</derivation></series></component>"
    root = f'<AnnotatedECG xmlns="urn:hl7-org:v3">{body}</AnnotatedECG>'
    return f'<?xml version="1.0"?>\n{root}'.encode()


def muse():
    def lead(name, x):
        data = (2 * x).astype("<i2").tobytes()
        fields = {"LeadID": name, "LeadSampleCountTotal": len(x), "LeadDataCRC32": zlib.crc32(data)}
        fields |= {"LeadAmplitudeUnitsPerBit": 0.5, "LeadAmplitudeUnits": "MICROVOLTS"}
        fields["WaveFormData"] = base64.encodebytes(data).decode()
        return (
            "<LeadData>" + "".join(f"<{k}>{v}</{k}>\n" for k, v in fields.items()) + "</LeadData>"
        )

    body = "".join(
        f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase>"
        f"<SampleExponent>1</SampleExponent>{lead('I', OTHER[:n])}{lead('II', X[:n])}</Waveform>"
        for kind, n in (("Median", 99), ("Rhythm", None))
    )
    head = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">'
    return f"{head}\n<RestingECG><Name>Müller</Name>{body}</RestingECG>".encode("latin-1")


def philips(compressed=True, version="1.04"):
    """XLI with no code but the literal ones, which is valid LZW."""
    one, two = OTHER, X
    three = two - one
    leads = [one, two, three, -((one + two) // 2), (one - three) // 2, (two + three) // 2]
    leads += [OTHER + i for i in range(6)]

    def xli(x):
        second = 2 * x[1:-1] - x[:-2] - x[2:]
        codes = np.r_[x[:2], second[1:] + 64, 0].astype(">i2").view(np.uint8).reshape(-1, 2)
        bits = "".join(f"{code:010b}" for code in [*codes.T.ravel(), 1023])
        body = np.packbits(np.array(list(bits), np.uint8)).tobytes()
        return struct.pack("<ihh", len(body), 1, second[0]) + body

    stored = [*leads[:2], *[0 * X] * 4, *leads[6:]]
    content = b"".join(map(xli, stored)) if compressed else np.array(leads, "<i2").tobytes()
    if version == "1.03":
        acquired = f"<samplingrate>{FS}</samplingrate><signalresolution>1</signalresolution>"
        said = f'compressflag="{compressed}" compressmethod="XLI"'
    else:
        acquired = "<samplingrate>8000</samplingrate><resolution>5</resolution>"
        said = f'samplespersecond="{FS}" resolution="1" numberofleads="12" '
        said += 'leadlabels="I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"'
        said += ' compression="XLI"' * compressed
    return (
        '<?xml version="1.0" encoding="utf-16"?><restingecgdata><dataacquisition>'
        f"<signalcharacteristics>{acquired}</signalcharacteristics></dataacquisition><waveforms>"
        f'<parsedwaveforms dataencoding="Base64" durationperchannel="6000" {said}>'
        f"{base64.encodebytes(content).decode()}</parsedwaveforms></waveforms></restingecgdata>"
    ).encode("utf-16")


def dicom(syntax="1.2.840.10008.1.2.1", **changes):
    """A median beat and then the rhythm, whose leads are named in another language."""
    from pydicom import Dataset, FileMetaDataset

    def item(**values):
        dataset = Dataset()
        dataset.update(values)
        return dataset

    def group(label, length):
        channels = [
            item(
                ChannelSourceSequence=[item(CodeValue=code, CodeMeaning="Avledning")],
                ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
                ChannelSensitivity="0.25",
                ChannelSensitivityCorrectionFactor="2",
                ChannelBaseline="10",
            )
            for code in ("2:3", "5.6.3-9-2")
        ]
        order = ">" if syntax.endswith("1.2.2") else "<"
        values = {"MultiplexGroupLabel": label, "ChannelDefinitionSequence": channels}
        values |= {"NumberOfWaveformChannels": 2, "NumberOfWaveformSamples": length}
        values |= {"SamplingFrequency": FS, "WaveformSampleInterpretation": "SS"}
        data = (2 * (np.c_[OTHER, X][:length] - 10)).astype(f"{order}i2").tobytes()
        return item(**values | {"WaveformBitsAllocated": 16, "WaveformData": data} | changes)

    dataset = item(SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1", SOPInstanceUID="2.25.1")
    dataset.WaveformSequence = [group("MEDIAN BEAT", 99), group("RHYTHM", len(X))]
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    return written(lambda file: dataset.save_as(file, enforce_file_format=True))


def written(write):
    write(content := io.BytesIO())
    return content.getvalue()


def bdf():
    import edfio

    signals = [
        edfio.BdfSignal(x.astype(float), FS, label=name, physical_dimension="uV")
        for name, x in (("Fp1", OTHER), ("ECG II", X))
    ]
    return written(edfio.Bdf(signals, annotations=[edfio.EdfAnnotation(1, None, "up")]).write)


def mat(variables, **options):
    from scipy.io import savemat

    content = written(lambda file: savemat(file, variables, **options))
    return re.sub(rb"(?<=Created on: ).{24}", b" " * 24, content, count=1)


def mat73(variables):
    import h5py

    def write(file):
        with h5py.File(file, "w", userblock_size=512) as root:
            for name, value in variables.items():
                text = isinstance(value, str)
                value = np.frombuffer(value.encode("utf-16-le"), "<u2") if text else value
                node = root.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
                node.attrs["MATLAB_class"] = np.bytes_("char" if text else "double")

    return written(write)


def xlsx(**sheets):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    with zipfile.ZipFile(io.BytesIO(written(book.save))) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
    dates = parts["docProps/core.xml"]
    return zipped(
        parts | {"docProps/core.xml": re.sub(rb">[-:\dT]+Z<", b">2024-01-01T00:00:00Z<", dates)}
    )


def zipped(files, method=zipfile.ZIP_DEFLATED):
    def write(file):
        with zipfile.ZipFile(file, "w", method) as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, method)

    return written(write)


def sheet(time=lambda seconds: seconds):
    return [["Ward 3"], [], ["Time", "II (uV)"], *([time(i / FS), int(x)] for i, x in enumerate(X))]


CSV = rows("time,I (uV),II (uV)", "{t},{o},{x}").encode()
WFDB = {
    "db/r.hea": "r 1 250 1500\nr.dat 16 1000/mV 16 0 0 0 0 II\n",
    "db/r.dat": X.astype("<i2").tobytes(),
}
_STRUCT = {"data": np.c_[OTHER, X], "Fs": FS, "leads": np.array(["I", "II"], object), "unit": "uV"}
#: Files by name, each with lead II of X in a stated unit, at a stated rate. None holds the
#: time at which it is made, so the fuzzing is the same in every run.
FILES = {
    "six.atc": lambda: atc([OTHER, X, *[OTHER] * 4]),
    "holter.ecg": ishne,
    "all-counted.ecg": lambda: ishne(2 * len(X)),
    "hl7.xml": aecg,
    "muse.xml": muse,
    "philips.xml": philips,
    "philips-plain.xml": lambda: philips(compressed=False, version="1.03"),
    "rest.dcm": dicom,
    "eeg.bdf": bdf,
    "v4.mat": lambda: mat({"II_uV": X * 1.0, "V1": OTHER * 1.0, "fs": 250.0}, format="4"),
    "struct.mat": lambda: mat({"recording": _STRUCT, "age": 50}),
    "packed.mat": lambda: mat(
        {"II": X / 1e3, "t": np.arange(1500) / FS, "units": "mV"}, do_compression=True
    ),
    "interval.mat": lambda: mat(
        {
            "data": np.c_[OTHER, X],
            "labels": ["PPG", "ECG II"],
            "units": ["V", "uV"],
            "isi": 4,
            "isi_units": "ms",
        }
    ),
    "v73.mat": lambda: mat73(
        {"ecg/signal": X, "ecg/fs": FS, "ppg/fs": 64, "lead": "II", "unit": "uV"}
    ),
    "book.xlsx": lambda: xlsx(Notes=[["Age", 50]], Data=sheet()),
    "rate.xlsx": lambda: xlsx(Info=[["Sample rate", FS]], Data=[row[1:] for row in sheet()[2:]]),
    "days.xlsx": lambda: xlsx(Data=sheet(lambda s: s / 86400)),
    "dates.xlsx": lambda: xlsx(Data=sheet(lambda s: START + datetime.timedelta(seconds=s))),
    "durations.xlsx": lambda: xlsx(Data=sheet(lambda s: datetime.timedelta(seconds=s))),
    "table.csv.gz": lambda: gzip.compress(CSV, mtime=0),
    "table.zip": lambda: zipped({"a/b.CSV": CSV, "README.txt": "1", "__MACOSX/a/._b.csv": "\0"}),
    "wfdb.zip": lambda: zipped(WFDB),
}
FILES = {name: functools.cache(make) for name, make in FILES.items()}
