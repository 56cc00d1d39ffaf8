"""Tables as tunnelling codes really write them: each gives the clean answer, or names its fault."""

import itertools
import json
import re

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model
from thinwall.model.model import description_of
from thinwall.model.thermal.table.reading import read_thermal_table
from thinwall.model.thermal.table.tidying import tidy

VACUUM, PLANCK_MASS = 2e8, 2.435e18
T = np.arange(80.0, 93.0)


def reduced(t):
    """S₃/T, with a pole at 120 GeV. The transition is near 85 GeV."""
    return 1.6e5 / (120 - t) ** 2


def hubble(t, vacuum=VACUUM, g_star=100):
    return np.sqrt((vacuum + np.pi**2 / 30 * g_star * t**4) / 3) / PLANCK_MASS


def in_form(form, t, action, unit=1.0):
    """The column of that name, if GeV is `unit` times the table's own unit."""
    with np.errstate(invalid="ignore"):
        logs = 4 * np.log(t) + 1.5 * np.log(action / (2 * np.pi)) - action
    return {
        "S3/T": action + 0,
        "S3": action * t * unit,
        "Gamma": np.exp(logs) * unit**4,
        "ln Gamma": logs + 4 * np.log(unit),
        "Gamma/H^4": np.exp(logs) / hubble(t) ** 4,
    }[form]


FORMS = ("S3/T", "S3", "Gamma", "ln Gamma", "Gamma/H^4")


def solved(table, **more):
    return description_of(Model(thermal=table, **{"vacuum_energy": VACUUM} | more))


def tidied(table, columns=None):
    return tidy(read_thermal_table(table, columns, None).rows)


@pytest.fixture(scope="module")
def exact():
    return solved(lambda t: t * reduced(t)).thermal


def assert_clean(found, exact):
    assert found.thermal.t_percolation == pytest.approx(exact.t_percolation, rel=1e-6)
    assert found.thermal.beta_over_h == pytest.approx(exact.beta_over_h, rel=2e-4)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="action.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def lines(pattern, separator="\n"):
    return separator.join(pattern.format(t, reduced(t)) for t in T)


RECORDS = [{"T": t, "S3/T": reduced(t)} for t in T]
LISTS = {"T": list(T), "S3/T": list(reduced(T))}
INDEXED = {name: dict(enumerate(values)) for name, values in LISTS.items()}
PAIRS = [[t, reduced(t)] for t in T]
SON_T = {"transitions": [{"id": 0, "T": LISTS["T"], "SonT": LISTS["S3/T"]}]}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("{" + lines("{{{:.0f}., {}}}", ",\n ") + "}", "T,S3/T"),
        ("(* a *)\nrows = {" + lines("{{{}`20., {}`15.9*^0}}", ", ") + "};", "T,S3/T"),
        ('{{"T", "S3/T"}, ' + lines("{{{:.0f}0/10, {}}}", ", ") + ', {70, Missing["a", 1]}}', None),
        ("{{" + lines("{0}", ",") + "}, {" + lines("{1}", ",") + "}}", "T,S3/T"),
        (json.dumps(RECORDS), None),
        (json.dumps({"model": "x", "masses": [1, 2], "samples": RECORDS}), None),
        (json.dumps(SON_T), None),
        ("\n".join(map(json.dumps, RECORDS)), None),
        (json.dumps(INDEXED), None),
        (json.dumps(dict(enumerate(RECORDS))), None),
        (json.dumps({"columns": ["T", "S3/T"], "data": PAIRS}), None),
        (json.dumps(PAIRS), "T,S3/T"),
        ("0 1.79769e+308\n" + lines("{} {}"), "T,S3/T"),
        ("T,S3/T\n70,$Failed\n" + lines("{},{}") + "\n95,ComplexInfinity", None),
        ("T S3/T\n70 no bounce found\n" + lines("{} {}") + "\n95", None),
        ("70 ERROR\n" + lines("{} {}"), "T,S3/T"),
    ],
    ids=itertools.count(),
)
def test_every_kind_of_file_gives_the_clean_rows(saved, text, columns):
    rows = tidied(saved(text), columns).good
    assert list(rows.temperature) == list(T[::-1])
    assert rows.values == pytest.approx(reduced(T[::-1]), rel=1e-14)


@pytest.mark.parametrize(
    "table",
    [
        list(zip(T, T * reduced(T), strict=True)),
        zip(T, T * reduced(T), strict=True),
        dict(zip(T, T * reduced(T), strict=True)),
        [*((t, t * reduced(t)) for t in T), (0, 1), (95, None), (96, "$Failed")],
        [{"T": t, "S3": t * reduced(t)} for t in T],
    ],
)
def test_pairs_and_records_in_python(table):
    assert tidied(table).good.exponent == pytest.approx(reduced(T[::-1]), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"T": list(T), "foo": list(T)}), "named T, foo|they are T, foo"),
        (json.dumps([{"temp": t, "bar": t} for t in T]), "they are temp, bar"),
        (json.dumps({"Tn": 85, "alpha": 0.1}), "keys are Tn, alpha"),
        (json.dumps({"Tnuc": 85, "action": 1e4, "low_vev": [1, 2]}), "CosmoTransitions"),
        ("T,S3/T\n80,$Failed\n81,$Failed", r"line 2: S3/T = '\$Failed'"),
        ("T,S3/T\n80,1O0\n" + lines("{},{}"), "line 2: S3/T = '1O0' is not a number"),
        ("{{80., 100.}, {81., 10", "cut short"),
    ],
    ids=itertools.count(),
)
def test_a_refusal_says_what_was_found_and_blames_no_flag(saved, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        solved(saved(text))
    assert "--" not in str(refusal.value)


def test_the_names_in_a_header_are_listed(saved):
    with pytest.raises(InputError, match="line 1 has the columns T, bounce"):
        solved(saved("T bounce\n" + lines("{} {}")))


def test_cosmotransitions_results_say_what_they_lack():
    result = {"Tnuc": 86.2, "action": 1.2e4, "low_vev": np.ones(2), "trantype": 1}
    for given in (result, [result, result]):
        with pytest.raises(InputError, match=r"keys Tnuc, action.*lacks S₃ at the others"):
            solved(given)


def test_a_transition_with_no_rows_says_so(saved):
    path = saved(json.dumps({"transitions": {"0": LISTS, "1": {"analysed": False, "T_c": 9.0}}}))
    with pytest.raises(InputError, match=r"not analysed.*with rows are 0 \(T = 80 to 92\)"):
        solved(path, transition=1)


def test_a_row_at_zero_temperature_is_left_out(exact):
    t = np.arange(0.0, 120, 2)
    found = solved((t, np.where(t > 0, t * reduced(t), 1.79769e308)))
    assert_clean(found, exact)
    assert "1 row of the thermal table is left out" in " ".join(found.notes)


@pytest.mark.parametrize("beyond", [reduced, lambda t: 4 * t - 614, lambda t: 0 * t + 50])
def test_the_branch_below_the_pole_is_used(exact, beyond):
    below, above = np.append(T, [100, 110, 119]), np.append([125, 140], np.arange(170.0, 205, 2))
    found = solved({"T": [*below, *above], "S3/T": [*reduced(below), *beyond(above)]})
    assert_clean(found, exact)
    assert re.search("pole above T = 119 GeV|at T = 204", " ".join(found.notes))


def test_two_branches_that_could_each_be_the_transition_are_named():
    with pytest.raises(InputError, match=r"two branches, from T = 80 to 92 .* T = 180 to 192 GeV"):
        solved({"T": [*T, *(T + 100)], "S3/T": [*reduced(T), *reduced(T)]})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sentinel", [1e99, -1e99, 1e60, 9999, -999, 1, 0, -1])
def test_a_sentinel_of_any_size_is_a_failed_row(form, sentinel):
    t = np.linspace(70, 100, 61)
    values = in_form(form, t, reduced(t))
    places = [0, 1, 7, 50, 51, 52]  # where the true values are far from every sentinel
    values[places] = sentinel
    assert list(tidied({"T": t, form: values}).good.temperature) == list(np.delete(t, places)[::-1])


def test_a_sentinel_where_bubbles_are_born_is_a_gap_that_matters():
    with pytest.raises(InputError, match="between T = 85 and 83 GeV failed, and that gap matters"):
        solved({"T": T, "S3/T": np.where(T == 84, 1e30, reduced(T))})


@pytest.mark.parametrize(
    "action",
    [
        reduced,
        lambda t: 1.4e7 / (t * (120 - t) ** 2),
        lambda t: 900 / np.log(121 / t),
        lambda t: np.minimum(reduced(t), 128 + 3 * (t - 84.8)) + 200,
        lambda t: 160 + 40 * np.cos(t / 20) + t,
    ],
)
@pytest.mark.parametrize("count", [12, 40, 300])
@pytest.mark.parametrize("spacing", [np.linspace, np.geomspace])
def test_clean_tables_are_left_alone(action, count, spacing):
    t = spacing(2, 119.9, count)
    assert not tidied({"T": t, "S3/T": action(t)}).is_altered


def test_crowded_rows_do_not_bend_the_curve(exact):
    crowd = 84.86 + 8e-5 * np.arange(6)
    noisy = reduced(crowd) + np.linspace(-0.01, 0.01, 6)
    found = solved({"T": [*T, *crowd], "S3/T": [*reduced(T), *noisy]})
    assert_clean(found, exact)
    assert "averaged" in found.notes[0] and "more rows" not in " ".join(found.notes)


def test_more_noisy_rows_give_a_smaller_error(exact, rng):
    errors = []
    for count in (100, 3000):
        t = np.linspace(75, 100, count)
        found = solved({"T": t, "S3/T": reduced(t) + rng.normal(0, 0.1, count)}).thermal
        assert abs(found.beta_over_h - exact.beta_over_h) < 4 * found.errors.beta_over_h
        errors.append(found.errors.beta_over_h)
    assert errors[1] < errors[0] / 2


def test_a_column_h_must_make_sense_as_the_hubble_rate(exact, saved):
    path = saved("T h S3/T\n" + lines("{0} 231.5 {1}"))
    found = solved(path)
    assert_clean(found, exact)
    assert not found.notes
    with pytest.raises(InputError, match=r"h is not taken for the Hubble rate, since it is 231\.5"):
        solved(path, vacuum_energy=None)
    both = {"T": T, "h": 240 - T, "H": hubble(T), "S3/T": reduced(T)}
    assert_clean(solved(both, vacuum_energy=None), exact)


def test_a_rate_that_is_passed_over_is_compared():
    table = {"T": T, "S3/T": reduced(T), "Gamma": 1e-8 * in_form("Gamma", T, reduced(T))}
    (note,) = solved(table).notes
    assert "Gamma is passed over" in note and "1e+08 times lower" in note
    assert solved(table, columns="T,Gamma").thermal.beta_over_h == pytest.approx(493.3, abs=0.1)


def test_h_cannot_tell_the_energy_of_a_weak_transition():
    table = {"T": T, "S3/T": reduced(T), "H": hubble(T, 1.86e7, g_star=99)}
    with pytest.raises(InputError, match=r"H cannot tell the vacuum energy.*--vacuum-energy"):
        solved(table, vacuum_energy=None)
    assert not solved(table, g_star=106.75, vacuum_energy=1.86e7).notes
    with_its_own_count = solved(table, vacuum_energy=None, g_star=99).thermal
    assert with_its_own_count.vacuum_energy == pytest.approx(1.86e7, rel=1e-6)


@pytest.mark.slow
def test_another_count_of_g_star_is_in_the_error(exact):
    model = Model(thermal={"T": T, "S3/T": reduced(T), "H": hubble(T, g_star=98.5)}, tau=0)
    found = description_of(model).thermal
    assert 0.3 < abs(found.alpha - exact.alpha) / found.errors.alpha < 1
    spectrum = thinwall.integrate(model, k=1, rtol=0.03)
    assert not spectrum.converged and "Not converged: the column of H" in spectrum.notes[-1]


def spoiled(rng, ways):
    """A table of the true action, in any form, unit and order, with these faults."""
    t = np.linspace(rng.uniform(70, 80), rng.uniform(95, 116), rng.choice([80, 300]))
    count, action = len(t), reduced(t)
    if "noise" in ways:
        action *= 1 + 10 ** rng.uniform(-4, -3) * rng.normal(size=count)
    if "crowd" in ways:
        crowd = rng.uniform(83, 87) + 10 ** rng.uniform(-6, -2) * np.arange(rng.integers(2, 20))
        noise = 10 ** rng.uniform(-5, -3) * rng.normal(size=len(crowd))
        t, action = np.append(t, crowd), np.append(action, reduced(crowd) * (1 + noise))
    if "pole" in ways:
        above = np.linspace(rng.uniform(121, 140), 200, rng.integers(3, 40))
        beyond = [reduced(above), 4 * above - 614, rng.uniform(-100, 300, len(above))]
        t, action = np.append(t, above), np.append(action, beyond[rng.integers(3)])
    form, (name, unit) = rng.choice(FORMS), [("T", 1.0), ("T [MeV]", 1e3)][rng.integers(2)]
    values = in_form(form, t, action, unit).tolist()
    for way, marks in (("sentinels", [1e99, -1e99, 1e300, -999]), ("words", ["$Failed", None])):
        for row in rng.integers(count, size=4) if way in ways else ():
            values[row] = marks[rng.integers(len(marks))]
    rows = [*zip(t * unit, values, strict=True), *([(0.0, 1e308)] if "zero" in ways else [])]
    rows = [rows[i] for i in rng.permutation(len(rows))]
    table = {name: [row[0] for row in rows], str(form): [row[1] for row in rows]}
    return table | ({"h": rng.uniform(200, 240, len(rows))} if "higgs" in ways else {})


WAYS = ("noise", "crowd", "pole", "sentinels", "words", "zero", "higgs")


def check_spoiled(rng, ways, exact):
    """Whether the table was solved. The bound is 5σ, and 1e-4 for what is no table's fault."""
    try:
        found = solved(spoiled(rng, ways)).thermal
    except InputError as refusal:
        has_failed_rows = "sentinels" in ways or "words" in ways
        assert ("pole" in ways and "two branches" in str(refusal)) or (
            has_failed_rows and "that gap matters" in str(refusal)
        ), (ways, refusal)
        return False
    gap, error = abs(found.beta_over_h - exact.beta_over_h), found.errors.beta_over_h
    assert gap < 5 * error + 1e-4 * exact.beta_over_h, ways
    assert error < 0.1 * exact.beta_over_h, ways
    assert found.t_percolation == pytest.approx(exact.t_percolation, abs=0.05), ways
    return True


@pytest.mark.slow
def test_a_spoiled_table_gives_the_clean_answer_or_names_the_cause(exact, rng):
    mixtures = [[way for way in WAYS if rng.random() < 0.6] for _ in range(8)]
    outcomes = [check_spoiled(rng, ways, exact) for ways in (*zip(WAYS), *mixtures, WAYS)]
    assert sum(outcomes) >= 8


@pytest.mark.long
def test_many_spoiled_tables(exact, rng):
    mixtures = [[way for way in WAYS if rng.random() < 0.5] for _ in range(200)]
    assert sum(check_spoiled(rng, ways, exact) for ways in mixtures) > 140


def test_the_spoiling_would_show_if_nothing_were_tidied(exact, rng, monkeypatch):
    monkeypatch.setattr("thinwall.model.thermal.table.tidying.rows_above_the_pole", lambda _: 0)
    with pytest.raises(AssertionError):
        for _ in range(5):
            check_spoiled(rng, ["pole"], exact)
