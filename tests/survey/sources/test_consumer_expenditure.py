import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest

from oikometrics import OikometricsError, fit
from oikometrics.survey.sources import consumer_expenditure as ce
from oikometrics.survey.sources import download
from tests.helpers import couples, sample_of, saved, shared_file, write_study


def release(year, quarters, recent):
    """Return a made-up release: a couple headed by the wife, two men, and a single."""
    self_employment, after_tax = ce._SINCE_2013 if recent else ce._BEFORE_2013
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for quarter, interview in quarters.items():
            ids = [household * 10 + interview for household in (1, 2, 3)]
            family = pd.DataFrame(
                {"NEWID": ids, **dict.fromkeys([*ce._FAMILY_COLUMNS, after_tax], year)}
            )
            members = {
                "newid": [f"{ids[at]:08}" for at in (0, 0, 0, 1, 1, 2)],
                "cu_code": [1, 2, 3, 1, 2, 1],
            }
            members |= {"sex": [2, 1, 2, 1, 1, 2], "age": 40, "salaryxm": [30, ".", 5, 1, 1, 1]}
            archive.writestr(
                f"a/b/FMLI{quarter}.CSV", family.assign(EDUC_REF=16, EDUCA2=12).to_csv(index=False)
            )
            archive.writestr(
                f"memi{quarter}.csv",
                pd.DataFrame(members | dict.fromkeys(self_employment, 10)).to_csv(index=False),
            )
    return packed.getvalue()


OLD = release(2005, {"051x": 1, "052": 2, "061": 3}, recent=False)


@pytest.fixture
def server(monkeypatch):
    """Serve the replies in `server.replies` in turn, on loopback."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            self.server.agents.append(self.headers["User-Agent"])
            status, body, length = self.server.replies.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", length)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            """Stay quiet."""

    monkeypatch.setattr(download, "_PAUSES", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked = []
        running.agents = []
        running.url = f"http://127.0.0.1:{running.server_port}/ce"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_the_2014_extract_gives_the_known_figures_and_a_report(tmp_path):
    archive = tmp_path / "INTRVW14.zip"
    archive.symlink_to(shared_file("ce_intrvw14_extract.zip"))
    data = {"ce": {"years": [2014], "download": False, "rows": "interviews"}, "cluster": "cuid"}
    terms = {
        "outcomes": ["food_home"],
        "exogenous": ["wife_age"],
        "endogenous": [],
        "instruments": [],
    }
    results = saved(fit(write_study(tmp_path, data=data, **terms)), tmp_path / "results")
    table = ce.couples([ce.interviews(2014, archive, tmp_path)], "interviews")
    assert (len(table), table["cuid"].nunique()) == (566, 303)
    means = table[["wife_earnings", "husband_earnings", "food_home", "womens_clothing"]].mean()
    assert list(means) == pytest.approx([6133.05, 49023.09, 1606.12, 82.70], abs=0.005)
    assert results.tables["sample_flow"]["rows"].iloc[0] == 566
    for name in ("wife_earnings", "husband_earnings", "income_before_tax", "income_after_tax"):
        implicates = table[[f"{name}_{at}" for at in range(1, 6)]]
        assert (
            (implicates.mean(axis=1) - table[name]).abs().max() < 1 < implicates.std(axis=1).max()
        )
    halves = {"columns": "replicate_weight_*", "method": "brr"}
    sampling = sample_of(
        table, data={"weight": "weight", "replicate_weights": halves}, **terms
    ).sampling
    assert sampling.design.factors.shape[1] == 44
    assert sampling.design.factors.mean() == pytest.approx(1, abs=0.05)


def test_older_layouts_are_read_and_a_shared_quarter_is_kept_once(tmp_path):
    (tmp_path / "old.zip").write_bytes(OLD)
    (tmp_path / "new.zip").write_bytes(release(2006, {"061x": 3, "062": 4}, recent=False))
    releases = [
        ce.interviews(year, tmp_path / name, tmp_path)
        for year, name in ((2005, "old.zip"), (2006, "new.zip"))
    ]
    interviews = ce.couples(releases, "interviews")
    assert list(interviews["newid"]) == [11, 12, 13, 14]
    assert list(interviews["income_after_tax"]) == [2005, 2005, 2006, 2006]
    (couple,) = ce.couples(releases, "households").itertuples()
    assert (couple.wife_earnings, couple.husband_earnings, couple.wife_educ) == (50, 20, 16)
    assert couple.food_home == 4 * (2005 + 2006)


def test_a_download_is_retried_past_an_error_and_a_cut_connection(server, tmp_path):
    server.replies = [(503, b"", 0), (200, OLD[:100], len(OLD)), (200, OLD, len(OLD))]
    assert len(ce.interviews(2005, tmp_path / "data" / "intrvw05.zip", tmp_path, server.url)) == 3
    assert server.asked == ["/ce/intrvw05.zip"] * 3


@pytest.mark.parametrize(
    ("replies", "cause"),
    [([(403, b"", 0)], "HTTP 403"), ([(200, b"<html>", 6)] * 3, "not a whole zip")],
)
def test_a_failed_download_says_how_to_fetch_by_hand(server, tmp_path, replies, cause):
    server.replies = replies
    wanted = tmp_path / "data" / "intrvw05.zip"
    with pytest.raises(OikometricsError, match=f"{cause}.* in a browser .* save it as {wanted}"):
        ce.interviews(2005, wanted, tmp_path, server.url)
    assert not replies


@pytest.mark.parametrize(
    ("content", "year", "message"),
    [(OLD[:-99], 2005, "not a whole CE release"), (OLD, 2006, "holds no fmli06Q")],
    ids=["cut", "year"],
)
def test_a_wrong_zip_is_refused(tmp_path, content, year, message):
    (tmp_path / "a.zip").write_bytes(content)
    with pytest.raises(OikometricsError, match=message):
        ce.interviews(year, tmp_path / "a.zip", tmp_path)


def test_the_publisher_is_asked_only_with_a_contact_address(server, tmp_path, monkeypatch):
    monkeypatch.setattr(ce, "PUBLISHER", (server.url,))
    server.replies = [(200, OLD, len(OLD))]
    wanted = tmp_path / "data" / "intrvw05.zip"
    with pytest.raises(OikometricsError, match=f"data.ce.contact; or fetch .* save it as {wanted}"):
        ce.interviews(2005, wanted, tmp_path)
    assert not server.asked
    assert len(ce.interviews(2005, wanted, tmp_path, contact="me@example.org")) == 3
    assert server.agents == ["oikometrics (me@example.org)"]


@pytest.mark.parametrize(
    ("term", "keep", "warns"),
    [
        ("income_after_tax", [], True),
        ("income_after_tax", ["month > 3"], False),
        ("age", [], False),
    ],
)
def test_a_sample_that_spans_the_change_in_taxes_is_warned(term, keep, warns):
    table = couples(60).assign(year=2013, month=[*range(1, 13)] * 5, income_after_tax=range(60))
    sample = sample_of(ce.source(table), check=False, exogenous=[term], data={"keep": keep})
    assert any("spans April 2013" in text for text in sample.remarks) == warns
