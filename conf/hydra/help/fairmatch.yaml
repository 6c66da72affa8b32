app_name: fairmatch
template: |
  fairmatch: fair matching when merit is uncertain.

  Individuals rank resources, and their merit is known only as a distribution (gamma). Each is
  entitled to the chances that Gale-Shapley would give her if merits were revealed. fairmatch finds
  the lottery of highest utility that honours a share phi of every entitlement, and proves it.

  Commands
    fairmatch [KEY=VALUE ...]          one run
    fairmatch -m KEY=A,B,C ...         a sweep; the same command resumes it
    fairmatch check [KEY=VALUE ...]    show how the input is understood, without solving
    fairmatch draw DIR --seed TEXT     draw the matching, as CSV
    fairmatch verify DIR [--replay]    recheck a run from its folder
    fairmatch explain DIR NAME         one individual's entitlements and chances
    fairmatch report DIR               an HTML page for a run or a sweep
    fairmatch ui                       the MLflow UI

  Examples
    fairmatch phi=0.95 market.n=50
    fairmatch -m phi=0,0.5,1 margin=certified,paper hydra/launcher=joblib
    fairmatch market=files market.preferences=wishes.csv market.merits=marks.csv \
        market.capacities=seats.csv gamma.sigma=5 output=allocation

  Keys
    phi=0.9                   the share of each entitlement to honour, from 0 to 1
    delta=0.01                the chance that the certificate is wrong
    epsilon=0.01 kappa=1      the paper's accuracy and confidence, for margin=paper and samples=auto
    seed=0                    for all sampling (the draw has a seed of its own)
    gamma.sigma=NUMBER        the standard deviation of a merit
    estimator.samples=10000   or auto; estimator=target samples until phi is certified
    output=DIR                the result's folder; overwrite=true replaces a run that is there
    cache=outputs/cache       or null
    max_hours=1               the longest sampling to start without being told
    tracking.uri=URI          MLflow's store, mlflow.db by default; tracking=none logs nothing

  Experiments (experiment=NAME), each with its figure
    frontier       utility against phi: the optimum beside the mix
    epsilon        epsilon against true fairness and utility, for the three margins
    samples        the sample count against the same
    baselines      individuals proposing against resources proposing
    ranking        identical preferences (ranking) against differing ones (matching)
    tightness      the instances on which the paper's bounds are met exactly
    groups         noise that differs by group
    policies       the optimum beside what allocators use today
    libimseti      the paper's experiment; needs market.path=DIR
    speed_dating   the same on wave 21 of the speed dating data; needs market.path=FILE

  Parts (GROUP=OPTION)
  $APP_CONFIG_GROUPS
  Add --cfg job to see every key of the chosen parts, --config-dir DIR to add parts of your own.
  --hydra-help lists Hydra's other flags.
