from .engine.baselines.individual_proposing import (
    Draft as Draft,
    IndividualProposing as IndividualProposing,
)
from .engine.baselines.resource_proposing import ResourceProposing as ResourceProposing
from .engine.estimators.adversarial import Adversarial as Adversarial
from .engine.estimators.exact import Exact as Exact
from .engine.estimators.monte_carlo import MonteCarlo as MonteCarlo
from .engine.estimators.target import Target as Target
from .engine.executors.dask import Dask as Dask
from .engine.executors.threads import Threads as Threads
from .engine.gamma.dirichlet import Dirichlet as Dirichlet
from .engine.gamma.finite import Finite as Finite
from .engine.gamma.gaussian import (
    Correlated as Correlated,
    Gaussian as Gaussian,
    Grouped as Grouped,
    Ranking as Ranking,
    Rare as Rare,
)
from .engine.gamma.posterior import Posterior as Posterior
from .engine.gamma.sample_file import SampleFile as SampleFile
from .engine.gamma.scores import Scores as Scores
from .engine.margins.certified import CertifiedMargin as CertifiedMargin
from .engine.margins.paper import PaperMargin as PaperMargin
from .engine.margins.unbiased import NoMargin as NoMargin, UnbiasedMargin as UnbiasedMargin
from .engine.objectives.merit import Merit as Merit
from .engine.objectives.satisfaction import RankMaximal as RankMaximal, Satisfaction as Satisfaction
from .engine.objectives.worst_off import WorstOff as WorstOff
from .engine.policies.eating import ProbabilisticSerial as ProbabilisticSerial
from .engine.policies.mechanism import Mechanism as Mechanism
from .engine.policies.optimal import MaxUtility as MaxUtility, Optimal as Optimal
from .engine.policies.practice import (
    CutOff as CutOff,
    PointEstimate as PointEstimate,
    SerialDictatorship as SerialDictatorship,
)
from .engine.policies.school_choice import Boston as Boston, TopTradingCycles as TopTradingCycles
from .engine.policies.stable import Stable as Stable
from .engine.policies.thompson import Mix as Mix, Thompson as Thompson
from .engine.solvers.flow.solver import Flow as Flow
from .engine.solvers.protocol import InfeasibleError as InfeasibleError, Solution as Solution
from .engine.solvers.pyomo import Pyomo as Pyomo
from .lab.studies.incentives import Incentives as Incentives
from .lab.studies.repeated import Repeated as Repeated
from .lab.studies.stress import Stress as Stress
from .lab.studies.truth import Truth as Truth
from .learning.learned import Learned as Learned
from .markets.cohort import Cohort as Cohort
from .markets.examples import RareEvent as RareEvent, ThreeByThree as ThreeByThree, Tight as Tight
from .markets.observed import Observed as Observed
from .markets.panel import Panel as Panel
from .markets.ratings import Libimseti as Libimseti, Ratings as Ratings
from .markets.synthetic import Synthetic as Synthetic
from .reading.draws.draws import Draws as Draws
from .reading.files import Files as Files
