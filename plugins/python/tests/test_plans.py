import io

import pyarrow as pa
import pytest

import strandz

ROWS = 5000
DATA = ("id,step\n" + "".join(f"{row},{row * 3}\n" for row in range(ROWS))).encode()
# Far worse than the planner's choice, so that the size shows whether it was followed.
PLAN = 'strandz plan 1\ncolumn "id"\n  graph bit_pack\ncolumn "step"\n  graph bit_pack\n'


@pytest.fixture(params=["text", "str", "path"])
def plan(request, tmp_path):
    path = tmp_path / "steps.plan"
    path.write_text(PLAN)
    return {"text": PLAN, "str": str(path), "path": path}[request.param]


def test_compress_and_open_follow_a_plan(plan):
    frame = strandz.compress(DATA, plan=plan)
    assert len(strandz.compress(DATA)) < ROWS < len(frame)
    assert strandz.decompress(frame) == DATA
    output = io.BytesIO()
    with strandz.open(output, "wb", plan=plan) as file:
        file.write(DATA)
    assert output.getvalue() == frame


def test_write_table_follows_a_plan(plan):
    table = pa.table({"id": range(ROWS), "step": range(0, 3 * ROWS, 3)})
    free, planned = io.BytesIO(), io.BytesIO()
    strandz.write_table(table, free)
    strandz.write_table(table, planned, plan=plan)
    assert free.tell() < ROWS < planned.tell()
    planned.seek(0)
    assert pa.table(strandz.read_table(planned)) == table


def test_a_given_level_overrides_the_plans():
    text, plan = " ".join(dir(pa) + dir(pytest)).encode(), "strandz plan 1\nlevel 1\n"
    assert strandz.compress(text, plan=plan) == strandz.compress(text, level=1) != strandz.compress(text)
    assert strandz.compress(text, plan=plan, level=5) == strandz.compress(text)


def test_a_wrong_plan_names_its_line_and_leaves_the_output_alone(tmp_path):
    wrong, output = tmp_path / "wrong.plan", tmp_path / "kept.stz"
    wrong.write_text("strandz plan 1\nlevel 12\n")
    output.write_bytes(b"kept")
    with pytest.raises(strandz.ArgumentError, match=r"wrong\.plan: line 2"):
        strandz.open(output, "wb", plan=wrong)
    with pytest.raises(FileNotFoundError):
        strandz.open(output, "wb", plan=tmp_path / "absent.plan")
    with pytest.raises(TypeError, match="not int"):
        strandz.compress(DATA, plan=0)
    assert output.read_bytes() == b"kept"
