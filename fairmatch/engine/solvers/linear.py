"""Linear programs that are no flows, on HiGHS. They only guide: each answer is checked exactly."""

import highspy
import numpy as np

from fairmatch.engine.solvers.interrupts import interruptible
from fairmatch.errors import SolverError
from fairmatch.model import Floats
from fairmatch.model.integer_program import Matrix


class LinearProgram:
    """Maximises the gains of its columns, with each row's sum from `low` to `high`.

    Columns may be added after a solve, and the next one then starts from the last.
    """

    def __init__(self, low: Floats, high: Floats) -> None:
        self._highs, starts = highspy.Highs(), np.zeros(len(low), dtype=np.int32)
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        self._highs.HandleUserInterrupt = True  # It then calls back, so that Python sees Ctrl-C.
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.addRows(len(low), low, high, 0, starts, starts[:0], np.zeros(0))

    def add_columns(self, matrix: Matrix, gains: Floats, most: float = np.inf) -> None:
        """Adds variables, each of which takes a value from 0 to `most`."""
        columns, count = matrix.tocsc(), len(gains)
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self._highs.addCols(count, gains, np.zeros(count), np.full(count, most), *entries)

    def solve(self) -> tuple[Floats, Floats] | None:
        """The columns' values and the rows' prices; None if there is no optimum to be found."""
        if not self._runs():
            self._highs.clearSolver()  # The basis that it began from may be to blame.
            if not self._runs():
                status = self._highs.modelStatusToString(self._highs.getModelStatus())
                raise SolverError("solver highs failed: {status}", status=status)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        return np.maximum(solution.col_value, 0), np.array(solution.row_dual)

    def _runs(self) -> bool:
        with interruptible():
            return bool(self._highs.run() != highspy.HighsStatus.kError)
