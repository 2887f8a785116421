"""The benchmark harness counts only right results."""

import hashlib
import os
import shlex
import subprocess
import sys

import pytest
from support import ROOT, needs_posix

if not (ROOT / "bench").is_dir():
    pytest.skip("bench/ is only in a checkout", allow_module_level=True)
sys.path.append(str(ROOT))

import desq
from bench import summary
from bench.__main__ import main
from bench.checks import judge
from bench.engines.catalog import ENGINES
from bench.records import Case, Measurement, Run, Status
from bench.versions import module_command
from bench.workloads import Source, Workload

BIGRAMS = b"2\ta\n2\ta\tb\n3\tb\n"  # of the corpus in `workloads`

# Answers `mine` with its first argument and writes its second; `sleep` and `exit` do that.
PLUG_IN = """
import sys, time
for line in sys.stdin:
    word, *fields = line.rstrip().split("\\t")
    if word == "mine" and sys.argv[1] == "sleep":
        time.sleep(60)
    if word == "mine" and sys.argv[1] == "exit":
        sys.exit("gave up")
    if word == "write":
        with open(fields[0].removeprefix("path="), "w") as file:
            file.write(sys.argv[2])
    print(sys.argv[1] if word == "mine" else "ok", flush=True)
"""


@pytest.fixture
def workloads(tmp_path):
    (tmp_path / "tiny.txt").write_text("a b\na b c\nb\n")
    path = tmp_path / "workloads.toml"
    path.write_text(
        '[[workload]]\nname = "W"\nsequences = "tiny.txt"\nexpression = "(.){1,2}"\n'
        f'min_support = 2\ndigest = "{hashlib.sha256(BIGRAMS).hexdigest()}"\n'
    )
    return path


def run_bench(workloads, *arguments):
    saved = workloads.with_name("run.json")
    status = main(["--workloads", str(workloads), "--json", str(saved), "--budget=0", *arguments])
    return status, Run.load(saved)


@needs_posix
def test_only_right_results_count(workloads, capsys):
    done = "ok\tseconds=1e-9\tpatterns=3"
    plug_ins = {
        "right": ([done, "3 1\n2 2 1\n2 2\n"], Status.RIGHT),
        "off-by-one": ([done, "3 1\n3 2 1\n2 2\n"], Status.WRONG),
        "miscounts": (["ok\tseconds=1\tpatterns=9", "3 1\n2 2 1\n2 2\n"], Status.WRONG),
        "garbage": ([done, "x\n2 99\n\n"], Status.WRONG),
        "bare": (["ok\tseconds=1\tpatterns=1\tsupports=no", "? 2 1\n"], Status.RIGHT),
        "bare-wrong": (["ok\tseconds=1\tpatterns=1\tsupports=no", "? 1 2\n"], Status.WRONG),
        "slow": (["sleep"], Status.TIMED_OUT),
        "dies": (["exit"], Status.FAILED),
        "no-time": (["ok"], Status.FAILED),
        "declines": (["unsupported"], None),
    }
    options = [
        f"--plug-in={name}={shlex.join([sys.executable, '-c', PLUG_IN, *arguments])}"
        for name, (arguments, _) in plug_ins.items()
    ]
    status, run = run_bench(workloads, "--limit=slow=0.1", *options)
    expected = {name: status for name, (_, status) in plug_ins.items() if status}
    expected |= {"desq": Status.RIGHT, "prefix-growth": Status.RIGHT}
    assert {name: each.status for name, each in run.cases[0].results.items()} == expected
    assert status == 0
    report = capsys.readouterr().out
    assert "- W: right is " in report
    assert "- W: off-by-one" not in report
    assert "gave up" in report


def digest_of(*lines):
    return hashlib.sha256("".join(f"{line}\n" for line in sorted(lines)).encode()).hexdigest()


BASKETS = "<1> 9 10 -1 <3> 7 -1 -2\n<1> 9 10 -1 <9> 7 -1 -2\n<2> 7 -1 <3> 10 -1 -2\n<2> 5 -1 -2\n"
SINGLES = ["3\t10", "3\t7", "2\t9", "2\t10 & 9"]
PAIRS = ["2\t10\t7", "2\t9\t7", "2\t10 & 9\t7"]
CLASSIC = 'expression = "[.*(. & .*)]+"\n'
# Keys of a workload on BASKETS, its lines, and the other miners that take it.
JOBS = {
    "baskets": (CLASSIC, SINGLES + PAIRS, "cspade effspm-ht spmf-prefixspan spmf-cm-spade"),
    "sizes": ('expression = "(.) [.* (.)]?"', SINGLES[:3] + PAIRS[:2], "cspade spmf-cm-spam"),
    "waits": ('expression = "(. & .*) [;{1,7} (. & .*)]*"', SINGLES, "cspade"),
    "closed": (
        CLASSIC + "options = {closed = true}",
        SINGLES[:2] + PAIRS[2:],
        "spmf-bide spmf-cm-clasp spmf-clofast",
    ),
    "rules": (
        CLASSIC + 'job = "rules"\nconsequent = "(. & .*)"\noptions = {min_confidence = 0.7}',
        ["2\t9\t=>\t7", "2\t10 & 9\t=>\t7"],
        "arules",
    ),
}


def installed(name):
    try:
        ENGINES[name].check_installed()
        ENGINES[name].command()
    except desq.ArgumentError:
        return False
    return True


@pytest.mark.parametrize("job", JOBS)
def test_desq_and_the_installed_miners_on_baskets(workloads, job):
    keys, lines, others = JOBS[job]
    workloads.with_name("baskets.spmf").write_text(BASKETS)
    workloads.write_text(
        f'[[workload]]\nname = "B"\ndata = "baskets.spmf"\n{keys}\n'
        f'min_support = 2\ndigest = "{digest_of(*lines)}"\n'
    )
    engines = ["desq", *filter(installed, others.split())]
    _, run = run_bench(workloads, f"--engines=prefix-growth,{','.join(engines)}")
    found = {name: each.status for name, each in run.cases[0].results.items()}
    assert found == dict.fromkeys(engines, Status.RIGHT)


def test_re_finds_overlapping_hits_as_search_does(workloads):
    workloads.with_name("two.fasta").write_text(">a\nNNSSPNPS\n>b\nKNAT\n")
    workloads.write_text(
        '[[workload]]\nname = "M"\ndata = "two.fasta"\njob = "search"\n'
        'expression = "N-{P}-[ST]"\nresults = 3\n'
    )
    _, run = run_bench(workloads, "--engines=re")
    assert [each.status for each in run.cases[0].results.values()] == [Status.RIGHT] * 2


@needs_posix
def test_the_checkout_does_not_shadow_the_release(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    python = str(tmp_path / "bin" / "python")
    with pytest.raises(desq.ArgumentError, match="cannot import desq"):
        module_command(python, "bench.protocol")
    (packages,) = tmp_path.glob("lib/*/site-packages")
    (packages / "desq.py").write_text("import sys; print('the release', file=sys.stderr)")
    (packages / "bench").mkdir()  # as an editable install has
    (packages / "bench" / "__init__.py").write_text("raise SystemExit('the wrong bench')")
    done = subprocess.run(
        module_command(python, "bench.protocol"),
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "the release\n")


def test_the_summary_names_losses_and_missing_results():
    def case(name, own, release, status=Status.RIGHT):
        results = {
            "desq": Measurement(status, 8, seconds=own),
            "release": Measurement(Status.RIGHT, 8, seconds=release),
        }
        return Case("drawn:1", name, "", 1, False, results)

    def row(*cases):
        (only,) = summary.rows(Run("", list(cases)))
        return only.mean, only.worst, only.met

    wins, loses, wrong = case("A", 1, 8), case("B", 2, 1), case("C", 1, 9, Status.WRONG)
    assert row(wins, loses) == ("2.00× as fast", "**slower on 1**: B 0.50×", True)
    assert row(loses) == ("0.50× as fast", "**slower on 1**", False)
    assert row(wins, wrong) == ("8.00× as fast", "**no right result on C**", False)
    assert row(wins, loses, case("B", 1, 2)) == ("4.00× as fast", "B 2.00×", True)


def test_a_wrong_digest_fails_the_run(workloads):
    workloads.write_text(workloads.read_text().replace('digest = "', 'digest = "0'))
    status, run = run_bench(workloads, "--engines=")
    assert (status, run.cases[0].seconds("desq")) == (1, None)


@pytest.mark.parametrize(
    ("supports", "expected"),
    [("2", ["unchecked"]), ("23", ["wrong", "wrong"]), ("232", ["right", "wrong", "right"])],
)
def test_without_a_digest_a_majority_is_right(tmp_path, supports, expected):
    files = {str(n): tmp_path / str(n) for n in range(len(supports))}
    for file, support in zip(files.values(), supports, strict=True):
        file.write_text(f"{support} 1\n")
    results = {name: Measurement(Status.UNCHECKED, 1, patterns=1) for name in files}
    judge(Workload("W", Source(""), "(.)", 2), ["a"], results, files)
    assert [result.status for result in results.values()] == expected


def test_a_time_limit_gives_a_lower_bound_and_short_runs_say_nothing_of_threads(tmp_path, capsys):
    def case(name, *times):
        results = {
            engine: Measurement(Status.RIGHT if seconds else Status.TIMED_OUT, 8, seconds=seconds)
            for engine, seconds in zip(["desq", "original", "desq-2-threads"], times, strict=True)
        }
        return Case("listed", name, "", 1, False, results)

    run = Run("a machine", [case("S1", 1, None, 0.8), case("S2", 0.2, 10, 0.01)])
    assert [(row.mean, row.worst, row.met) for row in summary.rows(run)] == [
        (">20.0× as fast", "S1 >8.00×", True),
        ("1.25× as fast", "", False),
    ]
    run.save(tmp_path / "run.json")
    main(["--show", str(tmp_path / "run.json")])
    assert ">8 s (>8.00×)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("edit", "arguments", "message"),
    [
        (("min_support = 2", ""), [], "workload 1: min_support is missing"),
        (("digest", "digets"), [], "unknown key 'digets'"),
        (("tiny.txt", "absent.txt"), [], "absent.txt"),
        (("min_support", 'job = "sort"\nmin_support'), [], "no job is named sort"),
        (("", ""), ["--release=absent"], "--release takes a Python"),
        (("", ""), ["X"], "no workload is named X"),
        (("", ""), ["--engines=fast"], "no engine is named fast"),
        (("", ""), ["--limit=dfs=soon"], "--limit takes seconds"),
    ],
)
def test_bad_input(workloads, capsys, edit, arguments, message):
    workloads.write_text(workloads.read_text().replace(*edit))
    assert main(["--workloads", str(workloads), *arguments]) == 2
    assert message in capsys.readouterr().err
