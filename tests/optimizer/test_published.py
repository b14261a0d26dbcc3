import numpy as np
import pytest

from benchmarks.solver.fields import papers_setting
from optimizer import Problem, Valve, solve
from optimizer.arrays import Dice
from optimizer.field import Field
from optimizer.metrics import score
from optimizer.published.engine import STARTS, Engine, Params
from optimizer.published.operators import Operators
from tests.support.fields import hydrants, scattered

FIELD = Field(Problem(hydrants(48, seed=0), 300, radius=200))


def plans(genes):
    return [score(FIELD, FIELD.groups(chromosome)) for chromosome in genes.T]


def test_the_defaults_are_the_papers():
    params = Params()
    assert (params.population, params.generations) == (200, 500)
    assert (params.crossover, params.mutation) == (0.09, 0.01)


def test_the_greedy_baseline_scores_its_known_sigma():
    assert solve(papers_setting(), algorithm="greedy").sigma == pytest.approx(25.2, abs=0.06)


@pytest.mark.parametrize("algorithm", ["grid-ga", "greedy-ga", "voronoi-ga"])
def test_seed_points_make_far_more_compact_groups_than_random_genes(algorithm):
    seeded, random = (plans(STARTS[name](FIELD, Dice(0), 8, 10)) for name in (algorithm, "ga"))
    assert max(plan.path for plan in seeded) < 0.7 * min(plan.path for plan in random)


def test_the_neighbourhood_search_lowers_sigma_and_keeps_critical_paths():
    genes = Dice(0).below(8, 48, 10)
    before = genes.copy()
    Operators(FIELD, 8, Dice(0)).search_neighbourhoods(genes)
    assert all(new.sigma < old.sigma for new, old in zip(plans(genes), plans(before), strict=True))
    for a, b in FIELD.adjacent:
        on_a_run = before[a] == before[b]
        assert (genes[[a, b]] == before[[a, b]])[:, on_a_run].all()


def test_repair_fills_empty_groups_and_finds_lonely_valves_a_groupmate():
    genes = Dice(0).below(7, 48, 10)
    assert all("radius" in plan.unmet for plan in plans(genes))
    Operators(FIELD, 8, Dice(0)).repair(genes)
    assert all(len(plan.groups) == 8 and "radius" not in plan.unmet for plan in plans(genes))


def test_repair_draws_groups_in_inverse_proportion_to_their_size():
    places = [0, 1, 2, 3, 4, 1000, 1001]
    field = Field(Problem([Valve(str(i), x, 0, 1) for i, x in enumerate(places)], 9, radius=9))
    genes = np.tile(np.array([[0], [1], [1], [1], [2], [0], [0]]), 2000)
    Operators(field, 3, Dice(0)).repair(genes)
    assert (genes[0] == 2).mean() == pytest.approx(3 / 4, abs=0.03)


def test_the_second_pass_raises_connectivity_and_leaves_sigma_no_worse():
    chromosome = Dice(1).order(48) % 8
    passed = Engine(FIELD, "grid-ga", 8, Params(), 0).second_pass(chromosome)
    before, after = plans(np.array([chromosome, passed]).T)
    assert after.connectivity > before.connectivity
    assert after.sigma <= before.sigma


@pytest.mark.parametrize("algorithm", STARTS)
def test_generations_improve_on_the_first_population(algorithm):
    problem = Problem(scattered(30, seed=0), 500, num_groups=5, min_fill=0)
    first, later = (
        solve(problem, algorithm=algorithm, params={"population": 30, "generations": generations})
        for generations in (0, 40)
    )
    assert later.sigma < first.sigma
