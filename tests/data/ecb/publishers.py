"""A loopback server that answers as the ECB's site, its Data Portal and Eurostat's SDMX 2.1 API do."""

import gzip
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.data.ecb import builders

ROUNDS = "/files/SPF_individual_forecasts_by_round.zip"
OLD_ROUNDS = "/files/SPF_individual_forecasts.zip"
INFLATION = "/portal/service/data/HICP/M.U2.N.000000.4D0.ANR"
UNEMPLOYMENT = "/portal/service/data/LFSI/M.I10.S.UNEHRT.TOTAL0.15_74.T"
DATAFLOW = "/eurostat/sdmx/2.1/dataflow/ESTAT/namq_10_gdp/latest"
STRUCTURE = "/eurostat/sdmx/2.1/datastructure/ESTAT/NAMQ_10_GDP/latest"
GDP = "/eurostat/sdmx/2.1/data/namq_10_gdp/Q.CLV15_MEUR.SCA.B1GQ.EA21"
SECOND_GDP = "/portal/service/data/MNA/Q.Y.I10.W2.S1.S1.B.B1GQ._Z._Z._Z.EUR.LR.N"
SECOND_INFLATION = "/eurostat/sdmx/2.1/data/prc_hicp_minr/M.RCH_A.TOTAL.EA"
SECOND_UNEMPLOYMENT = "/eurostat/sdmx/2.1/data/une_rt_m/M.SA.TOTAL.PC_ACT.T.EA21"
POLL, PREPARED = "/eurostat/1.0/async/status/ticket", "/eurostat/1.0/async/data/ticket"

_SDMX = "http://www.sdmx.org/resources/sdmxml/schemas/v2_1"
DIMENSIONS = {
    "namq_10_gdp": "freq,unit,s_adj,na_item,geo",
    "prc_hicp_minr": "freq,unit,coicop18,geo",
    "une_rt_m": "freq,s_adj,age,unit,sex,geo",
}


def ecb_csv(key, pairs):
    blank = "1991-Q1" if pairs and "Q" in pairs[0][0] else "1991-01"
    rows = ["KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,TITLE,UNIT", f'{key},M,{blank},,Q,"Rate, total",PC']
    rows += [f'{key},M,{period},{value},A,"Rate, total",PC' for period, value in pairs]
    return ("\r\n".join(rows) + "\r\n").encode()


def eurostat_tsv(pairs, path=GDP):
    table, key = path.split("/")[-2:]
    blank = "1975-Q1 " if key.startswith("Q") else "1975-01 "
    header = [f"{DIMENSIONS[table]}\\TIME_PERIOD", blank, *(f"{period} " for period, _ in pairs)]
    row = [key.replace(".", ","), ": ", *(f"{value} e" for _, value in pairs)]
    return gzip.compress(("\t".join(header) + "\r\n" + "\t".join(row) + "\r\n").encode())


def structure_xml(table):
    names = DIMENSIONS[table].split(",")
    dimensions = "".join(f'<s:Dimension id="{name}" position="{n}"/>' for n, name in enumerate(names, 1))
    return (
        f'<?xml version="1.0"?><m:Structure xmlns:m="{_SDMX}/message" xmlns:s="{_SDMX}/structure">'
        f'<m:Structures><s:Dataflows><s:Dataflow><s:Structure><Ref id="{table.upper()}"/></s:Structure>'
        "</s:Dataflow></s:Dataflows><s:DataStructures><s:DataStructure><s:DataStructureComponents>"
        f"<s:DimensionList>{dimensions}</s:DimensionList></s:DataStructureComponents></s:DataStructure>"
        "</s:DataStructures></m:Structures></m:Structure>"
    ).encode()


def queued(state):
    return (
        '<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>'
        '<a:asyncResponse xmlns:a="http://estat.ec.europa.eu/disschain/soap/asynchronous" '
        'xmlns:b="http://estat.ec.europa.eu/disschain/asynchronous"><b:status><b:key>ticket</b:key>'
        f"<b:status>{state}</b:status></b:status></a:asyncResponse></e:Body></e:Envelope>"
    ).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.asked.append(path)
        reply = self.server.replies.get(path, lambda handler: handler.send(b"Not found", 404))
        with suppress(ConnectionError):
            reply(self) if callable(reply) else self.send(reply)

    def send(self, body, status=200, length=None, headers=()):
        self.send_response_only(status)
        for name, value in dict(headers).items():
            self.send_header(name, value)
        self.send_header("Content-Length", str(length or len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Publishers(ThreadingHTTPServer):
    """`replies` maps a path to its bytes, or to a function that is given the handler."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.asked, self.closing = [], threading.Event()
        self.replies = {
            ROUNDS: builders.archive(builders.round_files()),
            INFLATION: ecb_csv("HICP", builders.monthly(1.0)),
            UNEMPLOYMENT: ecb_csv("LFSI", builders.monthly(8.0)),
            GDP: eurostat_tsv(builders.gdp_levels()),
        }
        for table in DIMENSIONS:
            self.replies[DATAFLOW.replace("namq_10_gdp", table)] = structure_xml(table)
            self.replies[STRUCTURE.replace("NAMQ_10_GDP", table.upper())] = structure_xml(table)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def publish(self, path, pairs):
        """Serve a series in the format of the publisher that the path belongs to."""
        at_eurostat = path.startswith("/eurostat")
        self.replies[path] = eurostat_tsv(pairs, path) if at_eurostat else ecb_csv("KEY", pairs)

    def fail_first(self, path, *faults):
        """Answer with each of these functions of the handler once, and then as usual."""
        body, remaining = self.replies[path], list(faults)
        self.replies[path] = lambda handler: remaining.pop(0)(handler) if remaining else handler.send(body)

    @property
    def environment(self):
        root = f"http://127.0.0.1:{self.server_port}"
        return {
            "GLOBALCOMB_ROUNDS_URL": f"{root}/files",
            "GLOBALCOMB_ECB_URL": f"{root}/portal",
            "GLOBALCOMB_EUROSTAT_URL": f"{root}/eurostat",
            "GLOBALCOMB_OFFLINE": "0",
            "no_proxy": "127.0.0.1",
        }

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()
