# A user's parameter file for weights-normalisation, with every name that it took.
profile: smoke
seed: 010
study: none
conditions: [closed, open]
band: 8,13
reg: 1e-3
ica: false
t_threshold: 3
n_permutations: 100
n_subjects: 2
duration: 20
grid_mm: 20
n_components: 10
n_cohorts: 1
sensors: auto
n_jobs: 1
scheduler: ~
