"""The default's tuned constants. benchmarks/ablation.py measures what each step is worth.

D is the number of variables. A budget "each" is in evaluations per variable, and a share is of what
is left of the round. A step is a share of the box, unless it is of the variables' "sizes".
"""

import numpy as np

# Rounds
OPEN_ROUND_EACH = 1000  # the first, when there is no budget to divide
LONGEST_ROUND_EACH = 20_000
AMPLE_EACH = 300  # with less, one descent may take it all, and L-SHADE cannot converge
FAIR_SEARCH = 20_000  # evaluations of a cost with many minima, when there is no limit
ONE_BASIN, FEWEST_RESTARTS = 0.9, 3  # the share of restarts that must end at the best point

# The division of a round
FIRST_SWITCHES_SHARE, SWITCHES_SHARE = 0.7, 0.25
RESTARTS_SHARE, MANY_RESTARTS_SHARE = 0.06, 0.1
HOPS_SHARE, NEARLY_ALL = 0.3, 0.95
SPARSE_LSHADE_SHARE, CHOICES_LSHADE_SHARE, CONSTRAINED_LSHADE_SHARE = 0.75, 0.6, 0.55
LAST_LSHADE_SHARE = 0.85
AFTER_GAIN_SHARE, AFTER_MISS_SHARE = 0.2, 0.4  # for descents, by how a population fared

# Descents
FIRST_DESCENT_SHARE, DESCENT_SHARE, FINISH_SHARE = 0.25, 0.5, 0.2
LEAST_DESCENT_EACH, FAIR_DESCENT_EACH, LONG_DESCENT_EACH = 10, 60, 100
FAR_STEP, NEAR_STEP, HOP_STEP, X0_STEP, FINE_STEP = 0.25, 0.03, 0.02, 2e-3, 1e-3  # the first one
COARSE = 1e-3  # the last step of a descent that is one of many, in sizes
SAME_BASIN = 1e-4  # in sizes
WIDEST_LOG_STEP = 8  # where 1 is a factor of e, a step is a share of this at most
LOG_GRADIENTS = 50  # after which a descent goes on in coordinates that are nearly straight
NEARLY_STRAIGHT = 100  # a linear threshold, in sizes
ALIKE = 300  # a ratio of scales
CENTRAL_GRADIENTS = 20  # beyond them SLSQP is crawling, not settling digits
SAME_COST, HARDLY_LOWER, NEARLY_BEST = 1e-11, 1e-8, 1e-6  # shares of the cost

# method="local"
LOCAL_STEP = 30  # its last step in sizes, as a multiple of tol
UNCONFINED = 1e4  # in windows: how far it may go at once
LEVEL_SLOPE = 1e-3  # at a minimum, over the sizes, as a share of the descent's gain

# Basin hopping
SHORTEST_HOP, LONGEST_HOP = 0.03, 0.16
JUMP, MOST_JUMPERS = 0.15, 3  # when only a few neighbouring variables move
HOP_PATIENCE = 9  # hops in a row that gain nothing
AXIS_POINTS, SAME_DIP = 20, 1.5  # on the range of one variable; and a number of their intervals
AXIS_SHARE, AXIS_PATIENCE, AXIS_EACH = 0.85, 16, 80  # the last must be left
FEW_DESCENTS = 8  # in a round

# Populations
FULL_CMAES_EACH = 1600  # which a large population needs to converge
CMAES_SHARE = 0.5  # at least
CMAES_MULTIPLE_EACH = 210  # for each multiple of the usual population
CMAES_COOLING = 1e-5
QUORUM = 0.75  # of an asynchronous generation; CMA-ES gives its middle ranks almost no weight
MOST_COORDINATES = 10**6  # in one population

# Separability
SPLITS, MOST_PARTNERS = 4, 16
SPARSE = 0.25  # the share of the pairs of variables that must not interact
SEPARABLE_NEARBY = 0.1
EXACT_SUM, NEARLY_SUM = 1e-13, 1e-4  # gaps: beside the costs, and beside the changes
SUM_DEVIATIONS, MOST_SUM_BLUR = 16, 0.1  # of the noise, which excuse a gap; beside the changes
NOISY_PAIRS, NOISY_GAP = 16, 3  # the latter is a ratio of variances, which noise alone makes 0.75
LINES_SHARE, SHORT_LINES_EACH, MOST_POINTS_PER_LINE = 0.9, 20, 250

# The edge of a region that fails
EDGE_PAIRS, EDGE_STEP, ONE_SIDED = 6, 0.03, 0.6  # of probes; in sizes; the share of the pairs
SLIDE_SHARE, SLIDE_EACH = 0.8, 600

# Magnitudes
DECADES_TO_ZERO = 24
NEARLY_ZERO = np.array([1e-4, 1e-8, 1e-16])  # shares of the range
SMALL = 0.03  # a share of the range, which a uniform sample seldom goes below
MODEST = 0.2  # a geometric mean of such shares; that of uniform points is 1/e
SCALED_POINTS = 4  # the best of which is a restart's start
WIDEST_SCALING = 3  # the deviation of the logarithm of a factor
UNIFORM_EVERY = 4  # restarts; the others scale the best point

# Idle variables
IDLE_SHARE, IDLE_POINTS, MOST_IDLE_VARIABLES = 0.15, 50, 200
IDLE_FACTOR, NO_EFFECT = 1.5, 1e-4  # on a variable; and the change that it makes, beside the cost
IDLE_DECADES = 3  # drawn alike below a range's width, where the range includes zero
BROAD_BATCHES = 2  # for each idle variable, in which most draws do harm: then no range is narrow

# Whole numbers
MOST_MOVES, MOST_CHOICES = 64, 256  # variables, and values of unordered ones, tried at once
STRIDES = np.array([1.0, 2.0, 4.0, 16.0, 256.0])
WALK_SHARE = 0.5  # of a descent's allowance
REFIT_SHARE, CHOICES_REFIT_SHARE, REFIT_STEP = 0.25, 0.5, 0.05

# Switches
MOST_SWITCHES, FEW_SWITCHES = 64, 10  # with more than few, they get a third of their share
SWITCH_GRADIENTS, SWITCH_COARSE = 8, 1e-4  # for a first fit
CLOSE_SETTING = 0.1  # to the best cost, as a share of the spread of all; such a fit is finished
SECOND_FLIP = 2.5  # two flips of the best setting rank with one flip of this next best

# Multistart
MULTISTART_ROUNDS, MOST_MULTISTART_VARIABLES = 2, 500
SAMPLES, SAMPLE_EACH, LARGEST_SAMPLE = 3, 80, 400  # the last two for the first sample
MOST_STARTS, RANDOM_STARTS, HOPS = 6, 2, 3  # with each sample
LEAST_HITS, HIT_SHARE = 4, 0.3  # of the descents, where other minima keep turning up
UNANIMOUS = 7  # descents to the only known minimum, after which a random restart adds little
CROWD = 8  # minima, beyond which a hopeless descent is left unfinished
MULTISTART_COARSE, NEAR = 1e-5, 1e-3  # a last step, and a gap between equal minima, in sizes
EQUAL = 1e-8  # a share of the cost
STALL, BLUR = 5, 0.03  # under noise descents end this many lucky gains apart; a share of the depth
DISTINCT = 0.7  # the least share of a sample's costs, or else it lies on plateaus
PLATEAU, LEVEL = 0.2, 0.02  # nor may this share of them agree to this share of their height
RAY_STEPS = np.geomspace(0.1, 30, 20)  # outward from the best point, as multiples of its values
RAY_DIP = 0.05  # a fall on such a ray, as a share of the rise before it
RIPPLE_REACH, RIPPLE_LINES_EACH = 0.01, 40  # in which a search of a whole range has few points

# Convexity
LEAST_CONVEX_VARIABLES = 5  # with fewer, a sample is worth its price: it may hit a narrow well
CHORDS, SHORTEST_CHORD = (6, 30), 1e-3  # in each batch; and as a share of the box
CONVEX_STARTS = 3

# The test of a minimum
ASIDE, BACK = 1e-3, 1e-3  # the start's distance, in sizes; and a share of that distance
OF_RISE = 1e-16  # a share of the cost's rise to the start

# Models
MODEL_PATIENCE, LEAST_MODEL_PATIENCE = 10, 3  # steps that gain nothing, for each variable
SCARCE_EACH = 50  # with more, the patience falls

# Noise
NOISE_TEST_EACH = 30  # must be left
OTHER_SIZE = 4  # a ratio of costs, or of their noise, that scatter cannot explain
LUCK = 3  # standard deviations, by which a further draw seldom beats the best so far
AVERAGING_SHARE = 0.35  # of the budget, with noisy=True
LAST_SHARE = 0.01  # all that is kept back while the cost still falls by halves
RECENT = 0.25  # the last part of the evaluations so far, in which it must do so
LOUD = 0.01  # noise, beside the gap from a typical sampled point to the best
NO_GAP, GAP_REPEATS = 2, 12  # the same gap, in standard deviations of so many samples
CLOUD_SHARE, LONE_CLOUD_SHARE = 0.15, 0.9  # for CMA-ES before a response surface, and without one
FEWEST_GENERATIONS = 4  # of it, however many workers would then wait
LEAST_FALL = 0.5  # of the median cost while a population halves in width, in standard deviations
CHANCE, FEWEST_MEMBERS = 0.3, 16  # a correlation between two evaluations of one generation

# Response surfaces
MOST_SURFACE_VARIABLES = 20
PAIRS = 0.8  # in a batch, for each coefficient
LEAST_BATCHES, MOST_BATCHES = 3, 40
REPEATS, REMEMBERED = 6, 10  # of the centre in a batch, which show the noise alone; and batches
INNER = 0.5  # the radius of every other pair, without which a lopsided valley would not show
FIRST_RISE, LOWEST_RISE, HIGHEST_RISE = 8.0, 0.5, 200  # at the cloud's rim, in standard deviations
MOST_MISFIT, MOST_SKEW = 1.5, 6
REACH = 1.3  # earlier points this far out, in radii, are fitted too
CLIFF = 1e4  # a rise, beside the middling one of its batch
LIMIT_POINTS, LIMIT_RADII = 450, 3  # around a noisy limit; the latter in deviations of a population
NOISE_MARGIN = 0.6  # inside it, in standard deviations, so that a mean of few samples shows it met
SMALLEST_RADIUS = 1e-14
RIDGE_UPDATES, FIRST_RIDGE, LEAST_RIDGE, MOST_RIDGE = 8, 1e-3, 1e-9, 1e4

# Many workers
POPULATION_SHARE = 0.8  # of the places that the policy's descent leaves
POPULATION_TIME = 0.8  # of the batches; a descent has the rest
MOST_GENERATIONS_EACH = 30
MOST_RESTARTS = 256  # at once; under constraints each has a thread
