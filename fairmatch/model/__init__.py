"""The values that all else is written in. The other packages import the common ones from here.

    Market         the lists, with their Constraints (seats and rules) and what is known of merit
    Entitlements   how often the baseline gave each pair
    Program        the linear program: the utilities, under what fairness requires
    Marginals      each pair's chance, in whole units of which GRID make a certainty
    Lottery        whole matchings that add up to the marginals
    Result         a lottery, with its metrics and the Evidence for them

docs/glossary.md explains the words.
"""

from fairmatch.model.arrays import Bools, Floats, Ints, frozen, starts_of, sums_by, texts_at
from fairmatch.model.bottlenecks import Bottlenecks
from fairmatch.model.constraints import UNLIMITED, Constraints, Kind
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.form import Form
from fairmatch.model.inputs import History, MeritData, Provenance
from fairmatch.model.limits import FIXED, Limits
from fairmatch.model.lottery import Lottery
from fairmatch.model.marginals import GRID, Marginals
from fairmatch.model.market import UNMATCHED, Market
from fairmatch.model.program import Program
from fairmatch.model.result import PHI_TOLERANCE, Bound, Evidence, Proof, References, Result
from fairmatch.model.settings import Settings, Stream, require_number, require_whole
