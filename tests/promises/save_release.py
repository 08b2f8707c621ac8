"""Record a release: its interface, and the files that it saves. README.md says how to run this."""

import json
import shutil
import sys
import tarfile
from contextlib import chdir
from pathlib import Path
from runpy import run_path
from tempfile import TemporaryDirectory

import pandas as pd

import smokecast

HERE = Path(__file__).resolve().parent
EDITIONS = ["world-2025", "world-gbd2019"]


def save_outputs():
    """Fill the current folder. Paths are relative, since run.json records them."""
    shutil.copytree(HERE.parent / "data/reference-case/dataset", "testland", dirs_exist_ok=True)
    # All is Testland's: a real country's export or results would hold other people's figures.
    smokecast.data.export("exported", data="testland")
    smokecast.profile("Testland", data="testland", start=2027, draws=2, out="profile")
    for name, options in {
        "targets": {"draws": 0},
        "policies": {"draws": 2, "keep_draws": True, "detail": True},
    }.items():
        files = sorted(Path("scenarios", name).iterdir())
        smokecast.run(files, data="testland", out=f"results/{name}", report=False, **options)
    smokecast.run(
        "scenarios/survey.yaml", data="testland", draws=0, out="results/survey", report=False
    )
    for name in ("grid", "goal"):
        file, out = f"sweeps/{name}.yaml", f"sweeps/{name}"
        smokecast.sweep(file, data="testland", draws=0, out=out, report=False)


def without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def save_files(release):
    with TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(release / "written", ".", dirs_exist_ok=True)
        save_outputs()
        files = [path for path in sorted(Path().rglob("*")) if path.is_file()]
        with tarfile.open(release / "saved.tar.xz", "w:xz") as archive:
            for path in files:
                if not (release / "written" / path).exists():
                    archive.add(path, filter=without_owner)


def save_interface(release):
    # Importing it from `tests` would put this checkout's smokecast before the release's.
    module = run_path(str(HERE / "interface.py"))
    names = module["interface"]()
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in names.items())
    (release / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def save_baseline(release):
    baseline = run_path(str(HERE / "baseline.py"))["baseline"]
    tables = [baseline(release, edition, draws) for edition in EDITIONS for draws in (0, 10)]
    pd.concat(tables).to_csv(release / "baseline.csv", index=False, float_format="%.7g")


if __name__ == "__main__":
    save_interface(HERE / sys.argv[1])
    save_files(HERE / sys.argv[1])
    save_baseline(HERE / sys.argv[1])
