"""ELAN's and BORIS's files, and whose labels they hold."""

import sys
from datetime import time

import pytest

from fogd.errors import FogdError, FogdWarning
from fogd.labels.codes import FREEZE, NO_FREEZE, UNLABELLED
from fogd.labels.files import read_labels
from tests.recordings.gait_tables import workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*not counted as freezes")

ONE_FREEZE = [(0, NO_FREEZE), (10.5, FREEZE), (14, NO_FREEZE)]
AGGREGATED = (
    "Observation id,Source,Time offset (s),Subject,Behavior,Behavioral category,Modifier #1,"
    "Behavior type,Start (s),Stop (s),Duration (s),Comment start\n"
)
TABULAR_7 = (
    "Observation id\t{}\t\t\n\t\t\t\nTime offset (s)\t0.0\t\t\n\nTime\tSubject\tBehavior\tStatus\n"
)
TABULAR_8 = "Observation id,Time offset (s),Subject,Behavior,Behavior type,Time,Comment\n"
BY_TIER = "Begin Time - ss.msec\tEnd Time - ss.msec\tNotes\tFOG_Trigger\tFOG_Type\ttask\tlslevent\n"


@pytest.fixture
def read(tmp_path):
    def read(content, *wanted):
        path = tmp_path / "labels.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        labels = read_labels(path, wanted=wanted)
        return list(zip(labels.time_s.tolist(), labels.code.tolist(), strict=True))

    return read


def event(behavior, span="10.5,14", observation="a", subject="P1", category="", modifier=""):
    return f"{observation},a.mp4,0.000,{subject},{behavior},{category},{modifier},STATE,{span},1,\n"


def eaf(tiers, origin=""):
    """Each tier has its attributes and annotations: (start, end, value) or (parent, value)."""
    slots, body = "", ""
    for number, (about, annotations) in enumerate(tiers):
        body += f'<TIER LINGUISTIC_TYPE_REF="t" {about}>'
        for index, (*place, value) in enumerate(annotations):
            key, text = f"a{number}{index}", f"<ANNOTATION_VALUE>{value}</ANNOTATION_VALUE>"
            kind, refers = "REF", f'ANNOTATION_REF="{place[0]}"'
            if len(place) == 2:
                kind, refers = "ALIGNABLE", f'TIME_SLOT_REF1="{key}1" TIME_SLOT_REF2="{key}2"'
                for end, ms in enumerate(place, 1):
                    printed = "" if ms is None else f'TIME_VALUE="{ms}"'
                    slots += f'<TIME_SLOT TIME_SLOT_ID="{key}{end}" {printed}/>'
            body += (
                f'<ANNOTATION><{kind}_ANNOTATION ANNOTATION_ID="{key}" {refers}>{text}'
                f"</{kind}_ANNOTATION></ANNOTATION>\n"
            )
        body += "</TIER>"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT FORMAT="3.0" VERSION="3.0">\n'
        f'<HEADER TIME_UNITS="milliseconds"><MEDIA_DESCRIPTOR MEDIA_URL="a.mp4" {origin}/></HEADER>'
        f"<TIME_ORDER>{slots}</TIME_ORDER>{body}</ANNOTATION_DOCUMENT>\n"
    )


FOG = ('TIER_ID="FOG"', [(10500, 14000, "")])
TASK = ('TIER_ID="task"', [(0, 60000, "FOG_Course")])


@pytest.mark.parametrize(
    "content",
    [
        AGGREGATED + event("FOG") + event("Walking", "0,60", subject="No focal subject"),
        AGGREGATED + event("Shuffling", category="Freezing") + event("FOG course", "0,60"),
        (AGGREGATED + event("FoG")).replace(",", ";").replace("10.5", "10,5"),
        TABULAR_7.format("a") + "1\t\tturn\tSTART\n10.5\tP\tFOG\tSTART\n14\tP\tFOG\tSTOP\n",
        TABULAR_8 + "a,0,P,FOG,START,10.5,\na,0,P,door,POINT,11,\na,0,P,FOG,STOP,14.0,\n",
        workbook([AGGREGATED.split(","), event("FOG").split(",")]),
        workbook([["start", "end"], [time(0, 0, 10, 500_000), time(0, 0, 14)]]),
        eaf([FOG, TASK]),
        eaf([('TIER_ID="event"', [(10500, 14000, "")]), ('TIER_ID="FOG_Type"', [("a00", "Legs")])]),
        BY_TIER + "0\t60\t\t\t\tFOG_Course\t\n10.5\t14\t\tFOG_Dual_task\tShuffling\t\t\n",
        BY_TIER + "0\t1\t\t\t\t\tFOG\n10.5\t14\t\tStart hesitation\t\t\t\n",
        "Begin Time\tEnd Time\tTier\tAnnotation\n10500\t14000\tFOG_agreed_Type\tShuffling\n",
        "Time offset (s),Start (s),Stop (s),label\n0,10.5,14,FOG turning left\n",
    ],
    ids=range(13),
)
def test_one_freeze(read, content):
    assert read(content) == ONE_FREEZE


@pytest.mark.parametrize(
    "content",
    [
        BY_TIER + "0\t1\t\t\t\t\tFOG\n0\t60\t\t\t\tFOG_Course\t\n5\t6\tno FOG?\t\t\t\t\n",
        eaf([('TIER_ID="FOG_Type"', []), TASK]),
        AGGREGATED,
    ],
    ids=range(3),
)
def test_an_empty_tier_for_freezes_means_that_there_were_none(read, content):
    with pytest.warns(FogdWarning, match="no freeze is listed"):
        assert read(content) == [(0, NO_FREEZE)]


def test_what_raters_dispute_is_unlabelled(read):
    content = "Begin Time\tEnd Time\tTier\tAnnotation\n10500\t14000\tFOG_agreed_Trigger\tFOG_360\n"
    with pytest.warns(FogdWarning, match="in doubt"):
        found = read(content + "16000\t18000\tFOG_disagreed_Trigger\tFOG_360\n")
    assert found == [*ONE_FREEZE, (16, UNLABELLED), (18, NO_FREEZE)]
    assert read(AGGREGATED + event("FOG", modifier="possible"))[1] == (10.5, UNLABELLED)


def test_an_offset_within_the_file_is_pointed_out(read):
    with pytest.warns(FogdWarning, match="TIME_ORIGIN.*--offset -2"):
        assert read(eaf([(FOG[0], [(8500, 12000, "")])], 'TIME_ORIGIN="2000"')) == ONE_FREEZE
    with pytest.warns(FogdWarning, match="time offset, 3 s"):
        assert read(AGGREGATED + event("FOG").replace("0.000", "3.000")) == ONE_FREEZE


@pytest.mark.parametrize(
    "content",
    [
        AGGREGATED + event("FOG", observation="Ann") + event("FOG", "20,30", observation="Bo"),
        AGGREGATED + event("FOG", observation="Ann") + event("walk", "20,30", observation="Bo"),
        AGGREGATED + event("FOG", subject="Ann") + event("FOG", "20,30", subject="Bo"),
        "".join(
            TABULAR_7.format(name) + f"{start}\t\tFOG\tSTART\n{end}\t\tFOG\tSTOP\n"
            for name, start, end in (("Ann", 10.5, 14), ("Bo", 20, 30))
        ),
        "start_s,end_s,rater\n10.5,14,Ann\n20,30,Bo\n",
        "start_s,end_s,source\n10.5,14,Ann\n20,30,Bo\n",
        "start_s,end_s,Video ID\n10.5,14,Ann\n20,30,Bo\n",
        "start_s,end_s,fog_Ann,fog_Bo\n10.5,14,1,\n20,30,,1\n",
        "FOG_Ann\t10.5\t14.0\t\nFOG_Bo\t20.0\t30.0\t\n",
        "Ann\t10.5\t14.0\tFOG\nBo\t20.0\t30.0\tFOG\n",
        "FOG\tAnn\t10.5\t14.0\t\nFOG\tBo\t20.0\t30.0\t\n",
        eaf(
            [
                ('TIER_ID="FOG_Type" ANNOTATOR="Ann"', [(10500, 14000, "")]),
                ('TIER_ID="FOG_Trigger" ANNOTATOR="Bo"', [(20000, 30000, "")]),
            ]
        ),
    ],
    ids=range(12),
)
def test_recordings_and_raters_are_chosen_and_never_merged(read, content):
    with pytest.raises(FogdError, match=r"more than one .*Ann`, `.*Bo`.*--labels-of"):
        read(content)
    assert read(content, "ann") == ONE_FREEZE
    with pytest.raises(FogdError, match="no labels of `Cy`"):
        read(content, "Cy")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("task\t0.0\t60.0\tFOG_Course\nlslevent\t0.0\t1.0\tFOG\n", "no label here is known"),
        ("FOG_Course\t0.0\t60.0\t\n", "no label here is known"),
        ("start_s,end_s,task\n0,60,figure of eight\n", "no label here is known"),
        ("start_s,end_s,label\n1,2,FOG\n5,60,FOG parcours\n", "unclear whether .*`FOG parcours`"),
        ("FOG1\t1.0\t2.0\t\nFOG2\t1.0\t3.0\t\n", "more than one rater"),
        (AGGREGATED + event("Walking"), "no label here is known"),
        (AGGREGATED + event("FOG", "3,3"), "state event"),
        (AGGREGATED + event("FOG", "3,NA"), "line 2: `NA` is not a time"),
        (TABULAR_8 + "a,0,P,FOG,START,10.5,\n", "line 2: this `FOG` lacks its START or its STOP"),
        ('{"project_format_version": "7.0"}', "BORIS project"),
        (eaf([FOG])[:-30], "damaged or cut short"),
        (eaf([(FOG[0], [(1000, None, "")])]), "no start or end of its own"),
        (workbook([["start", "end"]], [["start", "end"]]), "several sheets"),
    ],
    ids=range(13),
)
def test_in_doubt_it_asks(read, content, message):
    with pytest.raises(FogdError, match=message):
        read(content)


def test_an_elan_file_names_the_extra_that_it_needs(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pympi", None)
    with pytest.raises(FogdError, match="needs the clinic extra"):
        read(eaf([FOG]))
