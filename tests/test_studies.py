from concurrent.futures import ThreadPoolExecutor

import pytest

from scenlib import studies

JOBS = [{"x": x} for x in range(5)]


@pytest.fixture
def executor():
    with ThreadPoolExecutor(1) as pool:
        yield pool


def test_an_interrupted_study_resumes_without_redoing_or_losing_rows(tmp_path, executor):
    path, finished = tmp_path / "study.csv", []

    def work(job, fail=False):
        if fail and job["x"] == 2:
            raise KeyboardInterrupt
        finished.append(job["x"])
        return [{"part": k, "third": job["x"] / 3} for k in range(2)]

    with pytest.raises(KeyboardInterrupt):
        studies.run(lambda job: work(job, fail=True), JOBS, path, {"gap": 1}, executor)
    assert set(studies.read(path).x) == set(finished) >= {0, 1}
    rows = studies.run(work, JOBS, path, {"gap": 1}, executor)
    assert sorted(finished) == list(range(5))
    assert rows.third.tolist() == [x / 3 for x in range(5) for _ in range(2)]
    assert rows.attrs["settings"] == {"gap": 1}
    assert [file.name for file in tmp_path.iterdir()] == ["study.csv"]


def test_other_settings_and_other_files_are_refused_and_left_alone(tmp_path, executor):
    path = tmp_path / "study.csv"
    studies.run(dict, JOBS[:2], path, {"gap": 1}, executor)
    for before, cause in ((path.read_text(), "was made with"), ("a,b\n1,2\n", "not a study")):
        path.write_text(before)
        with pytest.raises(ValueError, match=cause):
            studies.run(dict, JOBS, path, {"gap": 2}, executor)
        assert path.read_text() == before


def test_text_stays_text(tmp_path, executor):
    path, texts = tmp_path / "study.csv", ["=A1", "NA", "'quoted", "a,b"]
    studies.run(dict, [{"name": text} for text in texts[:2]], path, {}, executor)
    rows = studies.run(dict, [{"name": text} for text in texts], path, {}, executor)
    assert rows.name.tolist() == texts
    assert "\n'=A1," in path.read_text()
