import numpy as np

from pyiso.results.parts import Draws, Table

ISOFORMS = 200_000


def abundances(generator, shape):
    return generator.lognormal(0, 3, shape) * (generator.random(shape) < 0.6)


def size_of(part):
    return sum(map(len, part.chunks()))


def test_format_a_table(benchmark):
    generator = np.random.default_rng(0)
    ids = [f"ENST{number:011}" for number in range(ISOFORMS)]
    columns = {f"text{number}": ids for number in range(3)}
    columns |= {f"real{number}": abundances(generator, ISOFORMS) for number in range(9)}
    benchmark(size_of, Table(columns))


def test_compress_draws(benchmark):
    draws = abundances(np.random.default_rng(0), (10, ISOFORMS)).astype(np.float32)
    benchmark(size_of, Draws(draws))
