"""How a column's values are understood, and what is said about it."""

import datetime

import numpy as np
import pandas as pd
import polars
import pyarrow
import pyreadstat
import pytest

import ebwma
import estimators


@pytest.fixture
def prepared(frame, tmp_path):
    """The data as an estimator gets them, with `columns` repeated down the rows."""

    def run(columns, labels=None, through=None, codes=False, **options):
        data = frame.assign(**{k: (list(v) * 160)[:160] for k, v in columns.items()})
        if labels:
            pyreadstat.write_sav(data, tmp_path / "a.sav", variable_value_labels=labels)
            data = ebwma.read(tmp_path / "a.sav", codes=codes)
        elif through:
            data.to_csv(tmp_path / through, index=False)
            data = tmp_path / through
        estimator = estimators.MediationFormula()
        return ebwma.mediate(data, "a", "m", "y", "x1", estimator=estimator, **options).data

    return run


@pytest.mark.parametrize(
    ("values", "columns", "said"),
    [
        (["Yes", "yes", "No"], 1, "taken as one level: 'Yes' / 'yes'"),
        (["Bb", "bb", "BB", "none"], 4, "kept apart: 'BB' / 'Bb' / 'bb'"),
        (["G", "g"], 1, "kept apart"),
        (["hi", "lo", "#REF!", "#WERT!"], 1, "errors (#REF!, #WERT!)"),
        ([1, 2, 3, "#DIV/0!"], 1, "errors (#DIV/0!)"),
        (["EU", "US", "Missing"], 1, "'Missing' was taken to mean missing"),
        ([20, 21, 22, 23, -99], 1, "holds -99, far from"),
        ([f"{hour}:30" for hour in range(11)], 1, "number of hours"),
        (["1:10", "1:20", "1:40"], 3, "look like times, and was read as a category"),
        (["1 day", "7 days", "30 days"], 3, "look like times, and was read as a category"),
        (["u"] * 80 + ["v"] * 79 + ["w"], 3, "one row each: 'w'"),
    ],
)
@pytest.mark.parametrize("through", [None, "a.csv"])
def test_what_is_merged_retyped_or_dropped_is_said(prepared, values, columns, said, through):
    data = prepared({"x1": values}, through=through)
    assert len(data.covariate_names) == columns and said in data.notes[0]


@pytest.mark.parametrize(
    "values",
    [
        pd.to_timedelta([1, 2, 3], unit="D"),
        [datetime.time(hour) for hour in (1, 2, 3)],
        ["1 day, 0:00:00", "2 days 00:00:00", "72:00:00"],
        [f"{count} days" for count in range(1, 12)],
    ],
)
def test_times_are_numbers(prepared, values):
    assert list(prepared({"x1": values}).sample.covariates[:3, 0]) == [1, 2, 3]


def test_marks_are_found_among_many_names(tmp_path):
    names = [*(f"p{number}" for number in range(2000)), " N/A", "#DIV/0!", "p-9"]
    pd.DataFrame({"id": names}).to_parquet(tmp_path / "a.parquet")
    for missing, gaps in ((None, [2000, 2001]), ("P-9", [2001, 2002])):
        assert (
            list(np.flatnonzero(ebwma.read(tmp_path / "a.parquet", missing=missing).isna())) == gaps
        )


def test_codes_with_leading_zeros_get_a_note(prepared):
    columns = {"x1": ["10115", "01067", "80331"]}
    assert "'01067', and was read as numbers" in prepared(columns, through="a.csv").notes[0]
    assert not prepared(columns, through="a.csv", categorical="x1").notes


def test_labels_of_text_and_labels_that_are_numbers(prepared):
    labels = {"a": {"p": "No", "q": "Yes"}, "x1": {1: "10", 2: "20", 3: "50"}}
    data = prepared({"a": "qp", "x1": [1, 2, 3]}, labels)
    assert list(data.sample.treated[:2]) == [True, False] and "--codes" in data.notes[0]
    assert list(data.sample.covariates[:3, 0]) == [10, 20, 50]


def test_an_outcome_of_one_and_two(prepared):
    assert "--event" in prepared({"y": [1, 2, 2]}).notes[0]
    named = prepared({"y": [1, 2, 2]}, event=1)
    assert list(named.outcome[:3]) == [1, 0, 0] and not named.notes


@pytest.mark.parametrize("through", [None, "a.csv"])
def test_missing_replaces_the_usual_marks_but_not_blanks(prepared, through):
    columns = {"x1": ["NA", "EU", "US", ""], "m": [-99.0, *range(159)], "y": ["?", *range(159)]}
    data = prepared(columns, through=through, missing=[-99, "?"])
    assert data.missing == {"m": 1, "y": 1, "x1": 40} and "x1=NA" in data.covariate_names


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (range(1, 8), {1: "never", 7: "always"}),
        (range(1, 8), {1: "never", **{n: str(n) for n in range(2, 7)}, 7: "always"}),
        ([1, 3, 4, 5, 6, 9], {1: "never", 9: "always"}),
        ([0, 30, 40, 50, 60, 100], {0: "worst", 100: "best"}),
        (range(60, 91), {90: "90 or older"}),
        ([2, 3, 4, 5, 6, 9], {1: "never", 9: "always"}),
        ([-2, 0, 1, 2], {-2: "against", 2: "for"}),
        (range(-3, 4), {-3: "against", 0: "neutral", 3: "for"}),
    ],
)
def test_a_scale_with_some_labels_is_a_number(prepared, values, labels):
    data = prepared({"x1": values}, {"x1": labels})
    assert data.covariate_names == ["x1"] and "--categorical" in data.notes[0]


@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        (range(18, 80), {99: "verweigert"}, [99]),
        (range(18, 91), {98: "weiß nicht", 99: "verweigert"}, [98, 99]),
        (range(18, 80), {-1: "x", -2: "y"}, [-2, -1]),
        (range(1, 8), {1: "nie", 7: "immer", 9: "k. A."}, [9]),
        (range(1, 8), {1: "never", 7: "always", 8: "Don't know"}, [8]),
        (range(60, 130), {99: "refused"}, [99]),
        (range(18, 80), {18: "or under", 99: "k. A."}, [99]),
        (range(1, 5), {1: "nie", 5: "immer", 9: "k. A."}, [9]),
        (range(11), {-1: "k. A.", 0: "nie", 10: "immer"}, [-1]),
        (range(18, 80), {500: "other"}, [500]),
    ],
)
def test_a_labelled_code_is_never_a_number(prepared, values, labels, codes):
    columns = {"x1": [*values, *codes]}
    with pytest.raises(ebwma.DataError, match=f"--missing {','.join(map(str, codes))} "):
        prepared(columns, {"x1": labels})
    assert not np.isin(
        prepared(columns, {"x1": labels}, missing=codes).sample.covariates, codes
    ).any()


def test_codes_keep_a_labelled_amount_but_no_usual_code(prepared):
    incomes, labels = [0, 200, 210, 250, 300], {"x1": {0: "no income", 999: "k. A."}}
    with pytest.raises(ebwma.DataError, match="give --codes"):
        prepared({"x1": incomes}, labels)
    assert "0 = 'no income', far from" in prepared({"x1": incomes}, labels, codes=True).notes[0]
    with pytest.raises(ebwma.DataError, match="--missing 999 "):
        prepared({"x1": [*incomes, 999]}, labels, codes=True)


@pytest.mark.parametrize("missing", [9, "Refused"])
def test_missing_takes_a_code_or_its_label(prepared, missing):
    labels = {"a": {0: "no", 1: "yes", 9: "refused"}, "x1": {9: "refused"}}
    data = prepared({"a": [0, 1, 1, 9], "x1": [1, 2, 3, 4, 9]}, labels, missing=missing)
    assert data.missing == {"a": 40, "x1": 32}


def test_labels_make_a_category_and_twins_stay_apart(prepared):
    columns, labels = {"x1": [1, 2, 3]}, {"x1": {1: "other", 2: "Other", 3: "farmer"}}
    assert prepared(columns, labels).covariate_names == [
        "x1=other (1)",
        "x1=Other (2)",
        "x1=farmer",
    ]
    assert prepared(columns, labels, codes=True).covariate_names == ["x1"]


@pytest.mark.parametrize("codes", [False, True])
@pytest.mark.parametrize(("treated", "event"), [(1, "Dead"), ("drug", "2"), ("1.0", 2)])
def test_a_level_is_found_by_code_or_label(prepared, codes, treated, event):
    labels = {"a": {1: "drug", 2: "placebo"}, "y": {1: "alive", 2: "dead"}}
    data = prepared(
        {"a": [1, 2], "y": [1, 1, 2]}, labels, codes=codes, treated=treated, event=event
    )
    assert list(data.sample.treated[:2]) == [True, False] and list(data.outcome[:3]) == [0, 0, 1]


@pytest.mark.parametrize(
    "convert",
    [
        polars.from_pandas,
        pyarrow.table,
        pyarrow.record_batch,
        lambda data: polars.from_pandas(data).lazy(),
    ],
)
def test_other_libraries_tables(frame, effects, convert):
    data = frame.assign(x4=pd.Categorical(["u", "v", "w", None] * 40), x3=frame["x3"] > 0)
    np.testing.assert_allclose(effects(convert(data)), effects(data))


def test_odd_columns_of_other_libraries_matter_only_if_used(frame, effects, fit):
    far = pyarrow.array([2**31 - 9] * 160, pyarrow.int32()).cast(pyarrow.date32())
    arrow = pyarrow.table(frame).append_column("odd", far)
    wide = polars.from_pandas(frame).with_columns(odd=polars.lit(1, polars.Int128))
    for table in (arrow, wide):
        with pytest.raises(ebwma.DataError, match="'odd' cannot be read"):
            fit(table, covariates="odd")
    for table in (arrow.append_column("odd", far), wide):
        np.testing.assert_allclose(effects(table), effects(frame))


def test_long_ids_with_a_gap_stay_apart(frame, fit, tmp_path):
    ids = polars.Series([None, *(10**18 + row // 2 for row in range(1, 160))])
    table = polars.from_pandas(frame).with_columns(ward=ids)
    table.write_parquet(tmp_path / "a.parquet")
    for data in (table, tmp_path / "a.parquet"):
        assert len(set(fit(data, cluster="ward").data.sample.clusters)) == 80


def test_too_many_columns_are_refused(frame, fit):
    wide = pd.DataFrame(np.eye(160, 2000)).add_prefix("z")
    with pytest.raises(ebwma.DataError, match="2,001 columns"):
        fit(frame.join(wide), covariates=wide.columns)
