"""JSON, XES, cSPADE's files, FASTQ, CoNLL-U Plus, open-ended SPMF, separators and hierarchies."""

import csv
import datetime
import gzip
import io
import json
import random
from xml.sax.saxutils import quoteattr

import pytest
from corpora import NAMES, assert_fit_for_kernels, random_edges, random_sequences, sequence_ids
from support import seeds

import desq
from desq._formats.text import json_text
from desq._input import source

pytestmark = pytest.mark.filterwarnings("error")

AWKWARD = ["a", "b c", 'say "x"', "é", "7", "x,y", "<&>", "it's", "[z]"]
START = datetime.datetime(2024, 3, 30, tzinfo=datetime.timezone.utc)


@pytest.fixture
def write(tmp_path):
    def write(content, name="data"):
        data = content.encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        return tmp_path / name

    return write


def random_baskets(rng, names):
    """Each sequence has several events, and the first basket several items."""
    sizes = [
        [rng.randint(1, 3) for _ in range(rng.randint(2, 4))] for _ in range(rng.randint(2, 6))
    ]
    sizes[0][0] = 2
    return [tuple(tuple(sorted(rng.sample(names, size))) for size in row) for row in sizes]


def as_json(rng):
    sequences = rng.choice([random_baskets, random_sequences])(rng, AWKWARD) * 2
    style = {"indent": rng.choice([None, 1]), "ensure_ascii": rng.random() < 0.5}
    parts = rng.choice([[sequences], sequences])
    text = "\n".join(json.dumps(part, **style) for part in parts)
    return text.replace('"7"', "7"), {}, sequences


def as_spmf(rng):
    sequences = random_baskets(rng, list("123456"))
    end = rng.choice(["", " -1"])
    return "\n".join(" -1 ".join(map(" ".join, row)) + end for row in sequences), {}, sequences


def as_fastq(rng):
    sequences, text = random_sequences(rng, "ACGTN") * 2, ""
    for number, letters in enumerate(sequences):
        qualities, cut = "".join(rng.choices("@+I>", k=len(letters))), rng.choice([2, 99])
        residues = "".join(letters).lower()
        text += f"@r{number} x\n{residues[:cut]}\n{residues[cut:]}\n+\n"
        text += f"{qualities[:cut]}\n{qualities[cut:]}\n"
    return text.replace("\n\n", "\n"), {}, sequences


def as_conllu_plus(rng):
    columns = rng.sample(["ID", "FORM", "LEMMA", "UPOS", "PARSEME:MWE", "HEAD"], 6)
    sentences, text = random_sequences(rng, ["a", "b c", "#", "é"]), ""
    for words in sentences:
        for number, word in enumerate(words, 1):
            fields = {"ID": str(number), "FORM": word, "LEMMA": f"{word}s", "UPOS": "X"}
            text += "\t".join(fields.get(column, "*") for column in columns) + "\n"
        text += "\n# text = more\n"
    sequences = [tuple(f"{word}@{word}s@X" for word in words) for words in sentences]
    return f"# global.columns = {' '.join(columns)}\n{text}", {}, sequences


def as_ragged_csv(rng):
    sequences, separator = random_sequences(rng, [*AWKWARD[:-1], "two\nlines"]), rng.choice(",;|")
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        row + ("",) * rng.randint(0, 2) for row in sequences
    )
    return text.getvalue(), {"item_separator": separator, "format": "plain"}, sequences


def as_paths(rng):
    sequences, separator = random_sequences(rng, ["a", "b c", "é"]), rng.choice([" > ", "->", "→"])
    text = "\n".join(map(separator.join, sequences))
    return text, {"item_separator": separator, "format": "plain"}, sequences


def as_python_lists(rng):
    sequences = random_sequences(rng, AWKWARD)
    text = "\n".join(repr(rng.choice([list, tuple])(items)) for items in sequences)
    return text, {"item_separator": ",", "format": "plain"}, sequences


def as_letters(rng):
    sequences = random_sequences(rng, "aCé中🦉")
    return "\n".join(map("".join, sequences)), {"item_separator": ""}, sequences


WRITERS = [
    *(as_json, as_spmf, as_fastq, as_conllu_plus),
    *(as_ragged_csv, as_paths, as_python_lists, as_letters),
]


@pytest.mark.parametrize("writer", WRITERS)
def test_corpora_are_read_back(writer, write):
    for seed in seeds(12):
        text, options, sequences = writer(random.Random(seed))
        corpus = desq.read(write(text, "data.gz" if seed % 2 else "data"), **options)
        assert list(corpus) == list(sequences), seed
        assert_fit_for_kernels(corpus)


@pytest.mark.parametrize("indent", [None, 1])
def test_json_is_read_across_blocks(indent, write, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 32)
    sequences = [("a", "b") * length for length in (1, 40, 0, 3)]
    assert list(desq.read(write(json.dumps(sequences, indent=indent), "s.json"))) == sequences
    lines = "\n".join(json.dumps(sequence, indent=indent) for sequence in sequences)
    assert list(desq.read(write(lines, "s.json"))) == sequences
    monkeypatch.setattr(json_text, "MAX_LINE_BYTES", 100)
    with pytest.raises(desq.DataError, match="line 1: a value is over 100 characters"):
        desq.read(write("[\n" + '"a",\n' * 999, "s.json"))


def test_the_name_says_whether_one_line_of_arrays_is_a_sequence(write):
    assert list(desq.read(write('[["a", "b"], ["c"]]', "s.json"))) == [("a", "b"), ("c",)]
    assert list(desq.read(write('[["a", "b"], ["c"]]', "s.jsonl"))) == [(("a", "b"), ("c",))]
    assert list(desq.read(write('["e\\u0301", "é", 1.50]'))) == [("é", "é", "1.50")]


@pytest.mark.parametrize("seed", seeds(15))
def test_spade_is_read_back_from_any_order(seed, write):
    rng = random.Random(seed)
    sequences, between = random_baskets(rng, list("abcdé")), rng.choice(" \t,")
    times = [tuple(sorted(rng.sample(range(-5, 200), len(events)))) for events in sequences]
    lines = [
        between.join([f"s{number}", str(time), str(len(basket)), *basket])
        for number, events in enumerate(sequences)
        for time, basket in zip(times[number], events, strict=True)
    ]
    rng.shuffle(lines)
    corpus = desq.read(write("\n".join(lines)), format="spade")
    assert dict(zip(corpus.ids, zip(corpus, corpus.times, strict=True), strict=True)) == {
        f"s{number}": pair for number, pair in enumerate(zip(sequences, times, strict=True))
    }


def attribute(key, value, inner=""):
    return f'<string key="{key}" value={quoteattr(str(value))}>{inner}</string>'


def event(name, minute=None, hours_east=0):
    zone = datetime.timezone(datetime.timedelta(hours=hours_east))
    time = (START + datetime.timedelta(minutes=minute or 0)).astimezone(zone).isoformat()
    nested = attribute("concept:name", "of the resource")
    fields = [attribute("concept:name", name), attribute("org:resource", "ann", nested)]
    fields += [f'<date key="time:timestamp" value="{time}"/>'] * (minute is not None)
    return f"<event>{''.join(fields)}</event>\n"


def xes(*traces):
    classifier = '<classifier name="Who" keys="concept:name org:resource"/>'
    body = "".join(
        f"<trace>{attribute('concept:name', f'c{n}')}\n{events}{attribute('kind', n % 2)}</trace>"
        for n, events in enumerate(traces)
    )
    return f'<?xml version="1.0" encoding="ISO-8859-1"?>\n<log>{classifier}\n{body}</log>'


@pytest.mark.parametrize("seed", seeds(12))
def test_xes_is_read_back(seed, write, monkeypatch):
    rng = random.Random(seed)
    sequences = [("a",), *random_sequences(rng, AWKWARD, shortest=0)]
    minutes = [sorted(rng.choices(range(99), k=len(items))) for items in sequences]
    traces = [
        "".join(event(*pair, rng.randint(-3, 3)) for pair in zip(*trace, strict=True))
        for trace in zip(sequences, minutes, strict=True)
    ]
    if seed % 2:
        monkeypatch.setattr(source, "CHUNK_BYTES", 50)
    corpus = desq.read(write(xes(*traces), "log.xes.gz" if seed % 2 else "log"), label="kind")
    assert list(corpus) == sequences
    assert list(corpus.times) == [
        tuple(START + datetime.timedelta(minutes=minute) for minute in row) for row in minutes
    ]
    assert sequence_ids(corpus) == [f"c{n}" for n in range(len(sequences))]
    assert list(corpus.labels) == [str(n % 2) for n in range(len(sequences))]


def test_the_options_of_xes(write):
    path = write(xes(event("a", 0) + event("b", 0) + event("c", 50), "", event("d", 9)))
    assert desq.read(path, item="org:resource")[2] == ("ann",)
    assert desq.read(path, item="Who")[2] == ("d+ann",)
    assert desq.read(path, item=["org:resource", "concept:name"])[2] == ("ann+d",)
    assert list(desq.read(path, sequence="case:kind").ids) == ["0", "1", "0"]
    corpus = desq.read(path, session_gap="30min", baskets=True)
    assert list(corpus) == [(("a", "b"),), (("c",),), (), (("d",),)]
    assert list(corpus.ids) == ["c0", "c0", "c1", "c2"]
    with pytest.raises(desq.DataError, match=r"line 4: .* chooses among 'concept:name'"):
        desq.read(path, item="activity")


def test_xes_with_times_in_another_spelling(write):
    path = write(xes(event("a", 5)).replace("2024-03-30T00:05:00+00:00", "202403300005"))
    times = desq.read(path, time_format="%Y%m%d%H%M").times
    assert times[0] == (datetime.datetime(2024, 3, 30, 0, 5),)


def test_xes_with_falling_or_missing_times(write):
    path = write(xes(event("late", 5) + event("early", 1)))
    with pytest.warns(desq.DesqWarning, match="line 5: the event is earlier"):
        assert desq.read(path)[0] == ("early", "late")
    assert desq.read(path, order="time:timestamp")[0] == ("early", "late")
    with pytest.warns(desq.DesqWarning, match="line 5: the event has no time"):
        assert desq.read(write(xes(event("a", 5) + event("b")))).times is None


@pytest.mark.parametrize("declaration", ['"text"', 'SYSTEM "other.txt"'])
def test_entities_are_never_expanded(declaration, write):
    write("text", "other.txt")
    body = xes(event("NAME")).partition("\n")[2].replace("NAME", "&e;")
    with pytest.raises(desq.DataError, match=r"line 1: .* entities are never expanded"):
        desq.read(write(f"<!DOCTYPE log [<!ENTITY e {declaration}>]>\n{body}"))


@pytest.mark.parametrize(
    "words", ["Sequence unavailable", "No UTR is annotated", "NOT AVAILABLE", "None", "n/a"]
)
def test_a_placeholder_is_no_run_of_residues(words, write):
    with pytest.warns(desq.DesqWarning, match="in 1 of 3 records, .* in 'g1'"):
        corpus = desq.read(write(f">g1\n{words}\n>g2\nacg tac g\n>g3\nNAN\n", "g.fa"))
    assert list(corpus) == [(), tuple("ACGTACG"), tuple("NAN")]


def test_placeholders_after_residues_or_in_all_records(write):
    with pytest.warns(desq.DesqWarning, match="in 1 of 1 records"):
        assert list(desq.read(write(">a\nAC\nSequence unavailable\n", "g.fa"))) == [("A", "C")]
    with pytest.warns(desq.DesqWarning, match="in 2 of 2 records"):
        assert list(desq.read(write(">a\nSequence unavailable\n" * 2, "g.txt"))) == [(), ()]


def test_printed_lists_keep_their_baskets_and_escapes(write):
    sequences = [[("a\tb", "it's"), ("c:\\",)], [("[x]",), ("\x7f",)]]
    text = "".join(f"{sequence}\n" for sequence in sequences)
    assert list(map(list, desq.read(write(text, "s.txt"), item_separator=","))) == sequences


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("s.json", '[["a"],\n["b"', {}, "line 2: .* cut short"),
        ("s.json", '[["a"],\n["b"]', {}, "cut short"),
        ("s.json", '[["a"],\n"b"]', {}, 'line 2: expected an array of items, found "b"'),
        ("s.jsonl", '["a"]\n["a", null]', {}, "line 2: .* not null .sequence 2, position 2"),
        ("s.jsonl", '["a"]\n[[]]', {}, "line 2: a basket needs an item"),
        ("s.jsonl", '["a"]\n["a",]', {}, "line 2: this is not JSON"),
        ("s.json", '[[[["a"]]]]', {}, "a basket cannot hold an array"),
        ("s.json", "[" * 100_000, {}, "nested too deeply"),
        ("s.xes", "<log>" + "<a>" * 100_000, {}, "deeper than the limit of 100"),
        ("s.xes", "<log>\n<trace>", {}, "cut short"),
        ("s.xes", "<html/>", {}, "expected XES"),
        ("s.xes", xes(event("a", 1)).replace("2024", "x"), {}, "line 4: .* not a time"),
        ("s.fq", "@a\nAC\n+\nI\n", {}, "line 1: .* differ in number"),
        ("s.fq", "@a\nAC\n+\nII\n@b\nAC\n", {}, "line 5: .* cut short"),
        ("s", "1 1 1 a\n1 2 3 a b\n", {"format": "spade"}, "line 2: expected a sequence"),
        ("s", "# global.columns = ID FORM\n1\ta\tb\n", {}, "line 2: .* 2 fields, found 3"),
        ("s", 'a,b\nc,"d\ne\n', {"item_separator": ","}, "line 2: a quoted item does not end"),
        ("s", "[[['a']], 'b']\n", {"item_separator": ","}, "line 1: expected a list of items"),
        ("s", "['a']\n['b', None]\n", {"item_separator": ","}, "line 2: .* missing item"),
        ("s", ">a\nACGT\n", {"item_separator": ""}, "'fasta', which needs no item_separator"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_text_files(name, content, options, message, write):
    with pytest.raises(desq.DesqError, match=message):
        desq.read(write(content, name), **options)


@pytest.mark.parametrize("seed", seeds(10))
def test_hierarchies_in_json_are_read_back(seed, write):
    edges = [*random_edges(random.Random(seed)), (NAMES[0], "top")]
    mapping = {child: [p for c, p in edges if c == child] for child, _ in edges} | {"top": None}
    records = [{"child": child, "parent": parent} for child, parent in edges]
    for value in (mapping, edges, records):
        text = json.dumps(value, indent=seed % 2 or None)
        assert set(desq.read_hierarchy(write(text))) == set(edges)


@pytest.mark.parametrize(
    "content",
    [
        "# drinks\ntea drink\n# and now the food\njam food # sweet\n",
        "# made\tby\tme\ntea drink\njam food\n",
        "# a taxonomy, by hand\n#\ntea,drink\njam,food\n",
        "# parent\tchild\ndrink\ttea\n#food\nfood\tjam\t# sweet\n",
        "# note\n" * 20 + "parent;child;remark\ndrink;tea;hot\nfood;jam;\n",
        "#,parent,child\n1,drink,tea\n2,food,jam\n",
        '{"tea": "drink", "jam": ["food"], "food": []}',
    ],
)
def test_hierarchies_with_comments(content, write):
    assert set(desq.read_hierarchy(write(content))) == {("tea", "drink"), ("jam", "food")}


def test_a_name_in_a_hierarchy_may_start_with_a_hash(write):
    for content in ("#\tSYM\n#tea\tSYM\n", "# SYM\n#tea SYM\n"):
        assert set(desq.read_hierarchy(write(content))) == {("#", "SYM"), ("#tea", "SYM")}


def test_a_record_without_a_child_is_no_mapping(write):
    with pytest.raises(desq.DataError, match="expected children with their parents"):
        desq.read_hierarchy(write('[{"child": null, "parent": "drink"}]', "edges.json"))


def test_remarks_are_left_out_but_levels_are_not(write):
    with pytest.warns(desq.DesqWarning, match="left out as remarks, such as 'served hot'"):
        edges = desq.read_hierarchy(write("tea\tdrink\tserved hot\njam\tfood\n"))
    assert set(edges) == {("tea", "drink"), ("jam", "food")}
    assert list(desq.read_hierarchy(write("tea\tsize # two\n"))) == [("tea", "size # two")]
    with pytest.raises(desq.DataError, match="levels="):
        desq.read_hierarchy(write("tea\tdrink\tall goods\njam\tfood\tall goods\n"))
    with pytest.raises(desq.DataError, match="the entry of 'drink' is not a child"):
        desq.read_hierarchy(write('{"drink": {"hot": ["tea"]}}'))


def test_a_corpus_warns_of_a_hierarchy_upside_down():
    with pytest.warns(desq.DesqWarning, match="upside down"):
        desq.Corpus([["tea", "jam"]], {"drink": ["tea", "coffee"]})


def test_words_may_start_with_a_hash_where_spaces_part_the_columns(write):
    content = "# global.columns = FORM NER\n# newdoc\n# sent_id = 1\n#love O\n# O\nit O\n"
    (words,) = desq.read(write(content))
    assert [word.split("@")[0] for word in words] == ["#love", "#", "it"]


def test_numbers_with_spaces_stay_whole_in_a_list_with_commas(write):
    lists = desq.read(write("[12 34, 56 78]\n[12 34, b]\n"), item_separator=",")
    assert list(lists) == [("12 34", "56 78"), ("12 34", "b")]


@pytest.mark.parametrize(
    ("content", "name", "edge"),
    [
        ("#ai,machine learning\n", "h.csv", ("#ai", "machine learning")),
        ("#ai,tech\n#ai,tech\n", "h.csv", ("#ai", "tech")),
        ("# item\tcategory\ntea\tdrink\n", "h.tsv", ("tea", "drink")),
        ('[["parent", "child"], ["drink", "tea"]]', "h.json", ("tea", "drink")),
    ],
)
def test_a_hierarchy_tells_hashtags_from_comments_and_headers(content, name, edge, write):
    assert list(desq.read_hierarchy(write(content, name))) == [edge]


@pytest.mark.parametrize(("declared", "item"), [("Shift_JIS", "日本"), ("ISO-8859-1", "café")])
def test_xes_is_in_its_declared_encoding_unless_it_is_utf8(declared, item):
    text = (
        f'<?xml version="1.0" encoding="{declared}"?>\n<log><trace><event>'
        f'<string key="concept:name" value="{item}"/></event></trace></log>'
    )
    for encoding in (declared, "utf-8"):
        assert list(desq.read(io.BytesIO(text.encode(encoding)))) == [(item,)]


def test_xes_events_without_the_item_can_be_skipped(write):
    path = write('<log><trace><event/><event><string key="by" value="ann"/></event></trace></log>')
    with pytest.raises(desq.DesqError, match="skip_bad_rows"):
        desq.read(path, item="by")
    with pytest.warns(desq.DesqWarning, match="1 events without the item"):
        assert list(desq.read(path, item="by", skip_bad_rows=True)) == [("ann",)]
