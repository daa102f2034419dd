import shutil
import subprocess
import sys
import zipfile

STAGES = ("materials", "meshing", "solver", "postproc", "benchmarks")


def test_the_wheel_holds_every_module_and_data_file_and_runs_on_its_own(root, needs, tmp_path):
    needs("build")
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("castlife", *STAGES):
        shutil.copytree(root / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    files = [path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()]
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "-nx", "-o", tmp_path, source], capture_output=True, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
        wheel.extractall(site)
    assert packed == {name if name.startswith("castlife/") else f"castlife/{name}" for name in files}

    script = "import castlife as c; pit, load = c.Ellipsoid(2, 2, 1), c.Load.uniaxial(90, 0); "
    script += "print(c.__file__, c.assess(pit, load, method='surrogate').kt)"
    where, kt = subprocess.check_output([sys.executable, "-c", script], cwd=site, text=True).rsplit(maxsplit=1)
    assert where.startswith(str(site))
    assert 2.04 < float(kt) < 2.07
