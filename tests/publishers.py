"""A stand-in for the publishers on the loopback interface, which answers as their documentation says."""

import gzip
import hashlib
import itertools
import threading
import time
import tomllib
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

import polars as pl

# Read from the table, so that no publisher is left at its real address.
NAMES = tuple(tomllib.loads((Path(__file__).parents[1] / "shared/data/sources.toml").read_text("utf-8"))["publishers"])
PAGE = b"<!DOCTYPE html><html><body>Sorry, this service is unavailable</body></html>"
FAULT = (
    '<S:Fault xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><faultcode>{}</faultcode>'
    "<faultstring>{}</faultstring></S:Fault>"
)
TICKET = (
    '<?xml version="1.0"?><env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/"><env:Body>'
    '<ns0:syncResponse xmlns:ns0="x"><queued><id>{}</id><status>SUBMITTED</status></queued></ns0:syncResponse>'
    "</env:Body></env:Envelope>"
)
STATUS = (
    '<ns0:asyncResponse xmlns:ns0="x" xmlns:ns1="y">'
    "<ns1:status><ns1:key>{}</ns1:key><ns1:status>{}</ns1:status></ns1:status></ns0:asyncResponse>"
)


def dimensions(dataset):
    return dataset.columns[: dataset.columns.index("TIME_PERIOD")]


def as_dataset(path):
    """A file of Eurostat's, in SDMX-CSV or TSV, as the stand-in keeps it."""
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    if ".csv" in path.suffixes:
        rows = pl.read_csv(content, infer_schema=False)
        return rows.drop("DATAFLOW", "LAST UPDATE", "STRUCTURE", "STRUCTURE_ID", strict=False)
    wide = pl.read_csv(content, separator="\t", infer_schema=False)
    names = wide.columns[0].split("\\")[0].split(",")
    rows, cell = wide.unpivot(index=wide.columns[0]), pl.col("value").str
    return rows.filter(cell.strip_chars() != ":").select(
        *(pl.nth(0).str.split(",").list[at].alias(name) for at, name in enumerate(names)),
        TIME_PERIOD=pl.col("variable").str.strip_chars(),
        OBS_VALUE=cell.extract(r"^([\d.e-]+)"),
        OBS_FLAG=cell.extract(r" ([a-z]+)"),
        CONF_STATUS=cell.extract(r"@([A-Z])"),
    )


def flows_of(matrix, year):
    """FIGARO's matrix as a dataset of the API, which spells areas and industries in its own way."""
    cells = pl.read_csv(matrix, infer_schema=False).unpivot(index="rowLabels")
    areas = {"GB": "UK", "GR": "EL", "FIGW1": "WRL_REST", "W2": "DOM"}
    (c_orig, ind_ava), (c_dest, ind_use) = (
        (
            pl.col(axis).str.extract("^([^_]+)").replace(areas),
            pl.col(axis).str.extract("_(.+)").str.replace(r"(\d)T(\d)", "${1}-${2}"),
        )
        for axis in ("rowLabels", "variable")
    )
    codes = {"ind_use": ind_use, "ind_ava": ind_ava, "c_dest": c_dest, "unit": pl.lit("MIO_EUR"), "c_orig": c_orig}
    return cells.select(freq=pl.lit("A"), **codes, TIME_PERIOD=pl.lit(str(year)), OBS_VALUE="value").drop_nulls()


class Publishers:
    """`datasets` are Eurostat's, as tables of their dimensions, TIME_PERIOD, OBS_VALUE and maybe flags.

    `files` are by part of their address.

    `mishaps` gives, by part of a path, what goes wrong with the next requests for it: `html`, `cut`, `loop`, `queue`,
    or a status.
    """

    def __init__(self):
        self.datasets, self.files, self.mishaps, self.requests = {}, {}, {}, []
        self.most_countries, self.structures, self.retry_after = {}, True, "0"
        self.states, self.tickets = ["PROCESSING", "AVAILABLE"], {}
        self.updates = itertools.repeat("01/11/26 11:00:00")
        self.busy = self.most_at_once = 0
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), type("Handler", (Handler,), {"publishers": self}))
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def environment(self):
        return {f"GHG_{name.upper()}_URL": f"http://127.0.0.1:{self.server.server_port}/{name}" for name in NAMES}

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def asked(self, part):
        return [request for request in self.requests if part in request["path"]]

    def answer(self, path, query, address):
        words = path.split("/")
        if "/async/status/" in path:
            state = self.states.pop(0) if len(self.states) > 1 else self.states[0]
            return 200, STATUS.format(words[-1], state).encode()
        if "/async/data/" in path:
            return self.tickets[words[-1]]
        if "/datastructure/" in path and self.structures and words[-1] in self.datasets:
            names = dimensions(self.datasets[words[-1]])
            tags = [f'<s:Dimension id="{name}" position="{at + 1}">' for at, name in enumerate(names)]
            return 200, f"<s:DimensionList>{''.join(reversed(tags))}</s:DimensionList>".encode()
        if "/sdmx/2.1/data/" in path and words[-2] in self.datasets:
            return self.extraction(words[-2], words[-1].split("."), query)
        found = next((content for part, content in self.files.items() if part in address), None)
        return (200, found) if found else (404, FAULT.format(100, "ERR_NOT_FOUND_2: no such thing").encode())

    def extraction(self, code, slots, query):
        rows = whole = self.datasets[code]
        if len(slots) != len(dimensions(whole)):
            return 400, FAULT.format(140, "INVALID_QUERY_NB_FILTERS: wrong number of slots").encode()
        for name, slot in zip(whole.columns, slots, strict=False):
            known = set(whole[name].unique())
            if unknown := [each for each in slot.split("+") if slot and each not in known]:
                return 400, FAULT.format(
                    150, f"INVALID_QUERY_DIMENSION_VALUE: not allowed: {name.upper()}={unknown[0]}"
                ).encode()
            rows = rows.filter(pl.col(name).is_in(slot.split("+"))) if slot else rows
        if len(slots[-1].split("+")) > self.most_countries.get(code, 99):
            return 413, FAULT.format(413, "EXTRACTION_TOO_BIG: narrow the request").encode()
        year = pl.col("TIME_PERIOD").str.head(4)
        rows = rows.filter(year >= query.get("startPeriod", ["0"])[0], year <= query.get("endPeriod", ["9"])[0])
        if "lastNObservations" in query:
            rows = rows.filter(pl.col("TIME_PERIOD") == pl.col("TIME_PERIOD").max().over(dimensions(whole)))
        if not rows.height:
            return 404, FAULT.format(100, "NO_RESULTS: nothing matches").encode()
        stamp = {"DATAFLOW": f"ESTAT:{code.upper()}(1.0)", "LAST UPDATE": next(self.updates)}
        flags = (pl.lit(None).alias(name) for name in ("OBS_FLAG", "CONF_STATUS") if name not in rows)
        rows = rows.select(*(pl.lit(text).alias(name) for name, text in stamp.items()), pl.all(), *flags)
        return 200, gzip.compress(rows.write_csv(line_terminator="\r\n").encode(), 1, mtime=0)


class Handler(BaseHTTPRequestHandler):
    publishers = None

    def log_message(self, *_):
        pass

    def do_GET(self):
        own, address = self.publishers, urlsplit(self.path)
        own.busy += 1
        own.most_at_once = max(own.most_at_once, own.busy)
        path = unquote(self.path)
        mishap = next((left.pop(0) for part, left in own.mishaps.items() if part in path and left), None)
        status, body = own.answer(unquote(address.path), parse_qs(address.query), path)
        headers = {"ETag": f'"{hashlib.sha256(body).hexdigest()}"'}
        if mishap == "queue" and status == 200:
            own.tickets[ticket := f"t-{len(own.tickets)}"] = status, body
            body = TICKET.format(ticket).encode()
        elif mishap == "html":
            status, body = 200, PAGE
        elif mishap == "loop":
            status, body, headers = 302, b"", {"Location": self.path}
        elif isinstance(mishap, int):
            status, body, headers = mishap, b"", {"Retry-After": own.retry_after}
        elif self.headers["Range"] and self.headers["If-Range"] == headers["ETag"]:
            start = int(self.headers["Range"][6:-1])
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            status, body = 206, body[start:]
        seen = {"path": path, "status": status, "mishap": mishap, "range": self.headers["Range"], "bytes": len(body)}
        own.requests.append({**seen, "time": time.monotonic()})
        own.busy -= 1
        self.send_response(status)
        for name, text in {**headers, "Content-Length": str(len(body))}.items():
            self.send_header(name, text)
        self.end_headers()
        # A check hangs up after the first bytes.
        with suppress(ConnectionError):
            self.wfile.write(body[: len(body) // 2] if mishap == "cut" else body)
