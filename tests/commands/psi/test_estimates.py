import numpy as np
import pytest

import pyiso
from tests.simulation import Sequencer, draw, single, write_alignments, write_annotation

CASSETTE = """
    A.in   {0} ######...#...######
    A.out  {0} ######.......######
"""
# It shares the first junction of inclusion, and then goes elsewhere.
THIRD = "A.third {0} ######...#.........###"


def write_events(path, *events):
    """Each event is a list of its forms."""
    lines = []
    for number, forms in enumerate(events):
        start, end = min(f.exons[0][0] for f in forms), max(f.exons[-1][1] for f in forms)
        features = [("gene", start, end, f"ID=e{number}")]
        for form in forms:
            name = f"e{number}.{form.id}"
            features.append(("mRNA", start, end, f"ID={name};Parent=e{number}"))
            features += [("exon", *exon, f"Parent={name}") for exon in form.exons]
        lines += [
            f"chr1\tSE\t{kind}\t{left + 1}\t{right}\t.\t{forms[0].strand}\t.\t{attributes}\n"
            for kind, left, right, attributes in features
        ]
    path.write_text("".join(lines))
    return path


def sequence(molecules, *, paired=True, seed=1):
    """`molecules` holds each isoform's fragments for every base of effective length."""
    sequencer = Sequencer(seed, paired=paired, sense=0)
    counts = [round(rate * (isoform.length - 199)) for isoform, rate in molecules.items()]
    return sequencer.sequence_all(list(molecules), counts)


def run(folder, records, *, forms=None, isoforms=None, **options):
    bam = write_alignments(folder / "reads.bam", records)
    if forms:
        options["events"] = write_events(folder / "events.gff3", forms)
    else:
        options["annotation"] = write_annotation(folder / "genes.gtf", isoforms)
    return pyiso.psi(bam, fragment_mean=200, fragment_sd=30, **{"threads": 1, **options})


def skipped_exon(result):
    (row,) = result.events.query("type == 'SE'").itertuples()
    return row


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("source", ["forms", "isoforms"])
def test_a_third_isoform_and_pre_mrna_do_not_bias_an_event(tmp_path, strand, paired, source):
    included, skipped, third = draw((CASSETTE + THIRD).format(strand))
    rates = {included: 3, skipped: 7, third: 6, third.unspliced(): 1.5}
    given = [included, skipped] if source == "forms" else [included, skipped, third]
    event = skipped_exon(run(tmp_path, sequence(rates, paired=paired), **{source: given}))
    assert event.psi == pytest.approx(0.3, abs=0.06)
    assert event.psi_low < event.psi < event.psi_high < event.psi_low + (0.3 if paired else 0.4)


def test_the_miso_preset_follows_its_paper_even_into_that_bias(tmp_path):
    included, skipped, third = draw((CASSETTE + THIRD).format("+"))
    records = sequence({included: 3, skipped: 7, third: 6}, paired=False)
    assert skipped_exon(run(tmp_path, records, forms=[included, skipped], preset="miso")).psi > 0.42


@pytest.mark.parametrize("options", [{}, {"preset": "miso"}])
@pytest.mark.parametrize(
    "picture",
    [
        "A.1 + ######...#.......######\nA.2 + ######.......#...######",
        "A.1 - ########...######\nA.2 - ######.....######",
        "A.1 + ######...######\nA.2 + ###############",
        "A.1 + ##........######\nA.2 + ....####..######",
        "A.1 + ######..########\nA.2 + ######..####",
    ],
    ids=["exclusive exons", "splice sites", "retained intron", "first exons", "tandem UTR"],
)
def test_each_kind_of_event_from_a_file(tmp_path, picture, options):
    first, second = forms = draw(picture)
    event = skipped_exon(run(tmp_path, sequence({first: 7, second: 3}), forms=forms, **options))
    assert event.psi == pytest.approx(0.7, abs=0.04)


def exact_reads(included, skipped, inclusion, exclusion, shared):
    """Reads of 40 bases. Those of inclusion cross its first junction, bar one in the exon."""
    blocks = [included.blocks(580, 620)] * (inclusion - 1) + [included.blocks(630, 670)]
    blocks += [skipped.blocks(580, 620)] * exclusion + [skipped.blocks(100, 140)] * shared
    return [r for n, b in enumerate(blocks) for r in single(f"r{n}", b, reverse=bool(n % 2))]


def test_the_analytic_estimates_and_the_posterior_are_the_papers(tmp_path):
    forms = draw(CASSETTE.format("+"))
    n_i, n_e, n_c = 31, 9, 200
    bam = write_alignments(tmp_path / "reads.bam", exact_reads(*forms, n_i, n_e, n_c))
    result = pyiso.psi(bam, events=write_events(tmp_path / "events.gff3", forms), preset="miso")
    event = skipped_exon(result)
    assert (event.inclusion_count, event.exclusion_count, event.shared_count) == (n_i, n_e, n_c)
    assert event.psi_a3ss == pytest.approx(30 / (30 + 9))
    densities = n_i / (100 - 40 + 1 + 2 * 39), n_e / 39
    assert event.psi_sj == pytest.approx(densities[0] / sum(densities))

    # The read share f maximises f^n_i (1 - f)^n_e (f p1 + (1 - f) p2)^n_c: a quadratic's root.
    places = np.array([1300 - 39, 1200 - 39])
    p1, p2 = 1 / places
    roots = np.roots(
        [-(n_i + n_e + n_c) * (p1 - p2), (n_i + n_c) * (p1 - p2) - (n_i + n_e) * p2, n_i * p2]
    )
    (share,) = roots[(roots > 0) & (roots < 1)]
    assert event.psi_miso == pytest.approx(share * p1 / (share * p1 + (1 - share) * p2), abs=1e-5)

    grid = (np.arange(20_000) + 0.5) / 20_000
    mixed = np.outer(grid, [1, 0]) + np.outer(1 - grid, [0, 1])
    exact = np.log(mixed) @ [n_i, n_e] - (n_i + n_e + n_c) * np.log(mixed @ places)
    weights = np.exp(exact - exact.max()) / np.exp(exact - exact.max()).sum()
    assert event.psi == pytest.approx(weights @ grid, abs=1e-4)
    bounds = np.interp([0.025, 0.975], weights.cumsum(), grid)
    assert [event.psi_low, event.psi_high] == pytest.approx(bounds, abs=1e-3)
    assert event.psi_sd == pytest.approx(np.sqrt(weights @ (grid - event.psi) ** 2), rel=0.02)

    result.write(tmp_path / "out")
    terms = np.loadtxt(tmp_path / "out/likelihoods.tsv", skiprows=1, usecols=(1, 2, 3))
    stored = np.log(mixed @ terms[:, 1:].T) @ terms[:, 0]
    assert stored - stored.max() == pytest.approx(exact - exact.max(), abs=1e-3)


def test_an_event_of_three_forms_agrees_with_a_sum_over_the_simplex(tmp_path):
    forms = draw(
        """
        A.1 + ###..#..##..###
        A.2 + ###..#......###
        A.3 + ###.........###
        """
    )
    places = {(0, 420): 14, (1, 380): 6, (2, 280): 11, (0, 320): 9, (0, 100): 25}
    fits = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]])
    blocks = [forms[f].blocks(at, at + 40) for (f, at), n in places.items() for _ in range(n)]
    reads = [r for n, b in enumerate(blocks) for r in single(f"r{n}", b, reverse=bool(n % 2))]
    bam = write_alignments(tmp_path / "reads.bam", reads)
    result = pyiso.psi(bam, events=write_events(tmp_path / "events.gff3", forms), preset="miso")

    first, second = (axis.ravel() for axis in np.meshgrid(*[(np.arange(400) + 0.3) / 400] * 2))
    grid = np.column_stack([first, second, 1 - first - second])[first + second < 1]
    lengths = np.array([form.length - 39 for form in forms])
    logs = np.log(grid @ fits.T / (grid @ lengths)[:, None]) @ list(places.values())
    weights = np.exp(logs - logs.max())
    assert result.forms["form"].tolist() == [1, 2, 3]
    assert result.forms["psi"].tolist() == pytest.approx(weights @ grid / weights.sum(), abs=0.015)
    event = skipped_exon(result)
    assert event.psi == result.forms["psi"][0]
    assert (event.inclusion_count, event.exclusion_count, event.shared_count) == (14, 17, 34)

    result.write(tmp_path / "out")
    row = (tmp_path / "out/summary.miso_summary").read_text().splitlines()[1].split("\t")
    assert row[1] == ",".join(f"{psi:.2f}" for psi in result.forms["psi"])
    assert row[5] == "(0,0,1):11,(0,1,0):6,(1,0,0):14,(1,1,0):9,(1,1,1):25"


@pytest.mark.parametrize("options", [{}, {"preset": "miso"}])
@pytest.mark.parametrize("source", ["forms", "isoforms"])
def test_an_event_with_no_informative_read_is_not_known(tmp_path, source, options):
    forms = draw(CASSETTE.format("+"))
    reads = [r for n in range(30) for r in single(f"r{n}", forms[0].blocks(100 + n, 140 + n))]
    result = run(tmp_path, reads, **{source: forms}, **options)
    event = skipped_exon(result)
    assert np.isnan([event.psi, event.psi_low, event.psi_high, event.psi_sd]).all()
    assert event.shared_count == 30
    assert any("No event has a read" in warning for warning in result.run["warnings"])


def test_a_read_still_counts_when_it_also_has_a_junction_that_no_event_has(tmp_path):
    forms = draw("A.1 + #..#..#\nA.2 + #.....#", scale=30)
    far = [(500, 520), (1000, 1030), (1180, 1200)]
    event = skipped_exon(run(tmp_path, single("far", far), forms=forms))
    assert (event.inclusion_count, event.exclusion_count) == (0, 1)


def test_antisense_reads_of_a_stranded_library_do_not_count(tmp_path):
    included, skipped = forms = draw(CASSETTE.format("+"))
    antisense = Sequencer(5, sense=1)
    antisense.made = 10**6
    records = sequence({included: 2, skipped: 8}) + antisense.sequence(included, 1000)
    assert skipped_exon(run(tmp_path, records, forms=forms)).psi == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize(("overhang", "counted"), [(1, 1), (6, 1), (7, 0)])
def test_the_overhang_is_the_least_that_counts(tmp_path, overhang, counted):
    forms = draw(CASSETTE.format("+"))
    result = run(tmp_path, single("r", forms[1].blocks(566, 606)), forms=forms, overhang=overhang)
    assert skipped_exon(result).exclusion_count == counted


def test_distant_reads_alone_give_no_estimate(tmp_path):
    isoforms = draw("A.1 + ###..#..###..#####\nA.2 + ###.....###.........#####")
    reads = [r for n in range(30) for r in single(f"r{n}", isoforms[0].blocks(800 + n, 840 + n))]
    assert np.isnan(skipped_exon(run(tmp_path, reads, isoforms=isoforms)).psi)


def test_draws_by_quadrature_follow_the_exact_posterior(tmp_path):
    forms = draw(CASSETTE.format("+"))
    records = sequence(dict(zip(forms, (0.1, 0.2), strict=True)), paired=False)
    result = run(tmp_path, records, forms=forms, preset="miso", draws=400)
    psi, terms = np.linspace(0, 1, 5001)[1:-1, None], result.likelihoods
    mixed = psi * terms["first"].to_numpy() + (1 - psi) * terms["second"].to_numpy()
    logs = np.log(mixed) @ terms["count"].to_numpy()
    below = np.cumsum(np.exp(logs - logs.max()))
    ranks = np.interp(result.draws[:, 0], psi[:, 0], below / below[-1])
    assert np.sort(ranks) == pytest.approx((np.arange(400) + 0.5) / 400, abs=2e-3)
    assert abs(np.corrcoef(ranks, np.arange(400))[0, 1]) < 0.2


def test_draws_have_a_column_for_each_event_and_are_missing_without_an_estimate(tmp_path):
    seen, silent = (
        draw(CASSETTE.format("+")),
        draw(CASSETTE.format("+").replace("A.", "B."), origin=9000),
    )
    records = sequence(dict(zip(seen, (1, 2), strict=True)))
    assert run(tmp_path, records, isoforms=seen).draws is None
    result = run(tmp_path, records, isoforms=seen + silent, draws=300, output=tmp_path / "out")
    assert result.draws.shape == (300, 2)
    np.testing.assert_allclose(np.median(result.draws, 0), result.events.psi, atol=0.01)
    np.testing.assert_allclose(result.draws.std(0), result.events.psi_sd, rtol=0.1)
    np.testing.assert_array_equal(pyiso.load(tmp_path / "out").draws, result.draws)


@pytest.mark.parametrize("others, flags", [(1, "none"), (40, "rare")])
def test_an_event_that_few_of_a_genes_molecules_have_is_flagged(tmp_path, others, flags):
    included, skipped, third = isoforms = draw((CASSETTE + THIRD).format("+"))
    records = sequence({included: 0.2, skipped: 0.2, third: others})
    assert skipped_exon(run(tmp_path, records, isoforms=isoforms)).flags == flags


@pytest.mark.parametrize("strand", "+-")
def test_the_edge_of_a_slice_neither_bends_nor_blurs_an_event(tmp_path, strand):
    beyond = "..####" * 6
    included, skipped = isoforms = draw(
        f"A.in  {strand} ######...#...######{beyond}\nA.out {strand} ######.......######{beyond}"
    )
    edge = included.exons[3][0]
    records = sequence({included: 8, skipped: 2})
    inside = [record for record in records if record.start < edge]
    event = skipped_exon(run(tmp_path, inside, isoforms=isoforms))
    assert event.psi == pytest.approx(0.8, abs=0.06)
    assert event.psi_high - event.psi_low < 0.35
