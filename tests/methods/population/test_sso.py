import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points

from skswarm import SocialSpider

SIZE = 14


def survey(x, cost, females):
    weight = (cost.max() - cost) / np.ptp(cost)
    distance = np.linalg.norm((x[:, None] - x) / WIDTH, axis=2)
    males = females + np.argsort(cost[females:], kind="stable")  # a child may equal its father
    return weight, distance, sorted(males[: (len(males) + 1) // 2])


def moves(stream, x, cost, females, q, noise):
    weight, distance, dominant = survey(x, cost, females)

    def felt(i, j):
        return 2 * weight[j] * np.exp(-stream.uniform() * distance[i, j] ** 2) * (x[j] - x[i])

    def nearest_heavier(i, among):
        heavier = [j for j in range(among) if weight[j] > weight[i]]
        return min(heavier, key=distance[i].__getitem__, default=i)

    for i in range(SIZE):
        if i < females:
            sign = 1 if stream.uniform() >= q else -1
            step = sign * felt(i, nearest_heavier(i, SIZE)) * stream.uniform(DIM)
            step += sign * felt(i, cost.argmin()) * stream.uniform(DIM)
        elif i in dominant:
            step = felt(i, nearest_heavier(i, females)) * (2 * stream.uniform(DIM) - 0.5)
        else:
            step = (np.average(x, 0, weight) - x[i]) * (2 * stream.uniform(DIM) - 0.5)
        y = x[i] + step + 2 * q * noise * (stream.uniform(DIM) - 0.5)
        yield np.where((y < LOWER) | (y > UPPER), stream.sample(), y)


def children(stream, x, cost, females):
    weight, distance, dominant = survey(x, cost, females)
    radius = np.sum(np.ptp(x, axis=0) / WIDTH) / (2 * DIM)
    for male in dominant:
        parents = np.append(male, np.flatnonzero(distance[male, :females] < radius))
        if len(parents) > 1:
            wheel = weight[parents].cumsum()
            yield x[parents[np.searchsorted(wheel, wheel[-1] * stream.uniform(DIM))], range(DIM)]


@pytest.mark.parametrize(("share", "noise"), [((0.65, 0.9), None), ((0.5, 0.5), 1)])
def test_steps(share, noise):
    def reading(stream, evaluate, iterations):
        females = int(SIZE * np.interp(stream.uniform(), [0, 1], share))
        x = stream.sample(SIZE)
        cost = evaluate(x)
        for q in np.exp(np.linspace(-0.1, -3, iterations, endpoint=False)):
            x = np.array(list(moves(stream, x, cost, females, q, noise or WIDTH / 200)))
            cost = evaluate(x)
            for child in list(children(stream, x, cost, females)):
                worst = cost.argmax()
                if (new := evaluate(child)) < cost[worst]:
                    x[worst], cost[worst] = child, new

    optimizer = SocialSpider(SIZE, female_share=share, noise=noise)
    assert_same_points(optimizer, reading, iterations=12)
