from skswarm._engine.evaluation.objective import Objective
from skswarm._engine.evaluation.recorder import Recorder
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.simulation import Simulation
from skswarm._space.decoder import Decoder
from skswarm._types import Array

class RecordedObjective(Objective):
    def __init__(
        self,
        decoder: Decoder,
        recorder: Recorder,
        simulation: Simulation,
        seen: dict[bytes, Outcome] | None,
    ) -> None: ...
    def outcomes(self, points: Array) -> tuple[list[Outcome], Array]: ...

class RecordedBatchObjective(Objective):
    def __init__(self, decoder: Decoder, recorder: Recorder, simulation: Simulation) -> None: ...
