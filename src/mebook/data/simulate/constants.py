"""Every constant of the simulations, with its reason.

Those marked *measured* make the simulations match real recordings in the properties of
`studies.calibration`. The others are assumed: round, typical values. All were fixed before
any verdict was computed with them, and none was fitted to a paper's result. SI units; a
"spread" is a standard deviation, of the logarithm where it applies to a factor.
"""

# ---- People and their heads

HEAD_SIZE_SPREAD = 0.03  # along each axis: adult heads vary by a few percent
SEAT_SHIFT, SEAT_TURN_DEG = 0.004, 4.0  # how differently people sit in the helmet
LEAST_CLEARANCE = 0.015  # scalp to sensor: the helmet's wall is in between
# Between two sessions of one visit. It is measured, so the analysis knows of it.
SESSION_SHIFT, SESSION_TURN_DEG = 0.0015, 1.0
SINKING = 0.003  # a drowsy person slides out of the helmet by a few millimetres
# Coregistration error along each axis, which the analysis does not know of.
COREGISTRATION_SHIFT, COREGISTRATION_TURN_DEG = 0.0015, 1.0

# The true inner skull lies up to twice this far outside the one that the analysis has.
SKULL_ERROR = 0.002

# ---- Noise
# White sensor noise per root hertz. Neuromag's two are measured, from the tail of the
# eigenvalues. CTF's axial gradiometers and gel electrodes have typical values.
SENSOR_NOISE = {"mag": 3e-15, "grad": 4.9e-13, "axial": 5e-15, "eeg": 0.1e-6}

# ---- The background, all measured
# 5,124 cortical dipoles, with this RMS moment per root hertz at 10 Hz. Their power falls
# as 1/f above a knee.
BACKGROUND_DIPOLE, BACKGROUND_FLAT_BELOW_HZ = 0.15e-9, 8.0
# The spread of the generators' variances, and the distance at which the correlation of two
# dipoles has fallen to 0.6. With both at 0 the background is minimum norm's own prior.
# Sensor data bound them only loosely, so the mesh benchmark tries others too.
UNEVENNESS, COHERENCE = 2.4, 0.007
OTHER_UNEVENNESSES, OTHER_COHERENCES_MM = (0, 1.2, 2.4), (0, 7, 14)
LEVEL_SPREAD = 0.44  # between people, of the background and the rhythms alike

# ---- Resting rhythms
# "Visual cortex" is all cortex behind this plane and below that one (MNI): the
# occipital lobe, with a little of its neighbours.
VISUAL_BEHIND, VISUAL_BELOW = -0.065, 0.040
SENSORIMOTOR = (0.038, -0.022, 0.055)  # the hand area, mirrored for the left side
N_VISUAL_SOURCES, N_SENSORIMOTOR_SOURCES = 40, 10  # alpha has many generators
PEAK_WIDTH_HZ = 1.0
WAXING_SPREAD, WAXING_HZ = 0.3, 0.3  # amplitudes wax and wane over seconds
SESSION_SPREAD = 0.1  # no source repeats itself exactly
# The rest are measured. A generator's spread over the cortex, and its RMS moment with eyes
# open: most of that cancels between the walls of a sulcus.
PATCH_WIDTH, RHYTHM_MOMENT = 0.012, 24e-9
PEAK_HZ, PEAK_SPREAD_HZ = 9.5, 0.85
PERSON_SPREAD, SOURCE_SPREAD = 0.36, 0.3  # of a rhythm or a response, beyond the level
# What closing the eyes multiplies visual alpha's amplitude by, and its spread between people.
CLOSED_GAIN, GAIN_SPREAD = 2.5, 0.5

# ---- Artefacts: peak size at the worst sensor, and place in the head frame

BLINK, BLINK_AT, BLINK_WIDTH_S = 3e-12, (0.032, 0.085, -0.015), 0.05
BLINKS_PER_S = {"open": 0.17, "closed": 0.03}  # closed eyes still roll at times
HEART, HEART_AT, HEART_WIDTH_S, HEART_HZ = 1.5e-12, (-0.03, 0.03, -0.3), 0.01, 1.1
MAINS, MAINS_AT, MAINS_HZ = 0.2e-12, (1.5, 1.0, 0.5), 50.0
MUSCLE, MUSCLE_AT, MUSCLE_EVERY_S, MUSCLE_LASTS_S = 3e-12, (0.05, -0.04, -0.05), 60, 1.5
N_BAD_CHANNELS, BAD_CHANNEL_NOISE = 2, 150e-15  # per root hertz

# ---- The room

# Machines a few metres away, with a 1/f amplitude spectrum at the magnetometers. They
# add about as much as the brain does, as in MNE's sample recording, where SSS lowers
# the median magnetometer from 349 to 203 fT.
N_ROOM_SOURCES, ROOM_DISTANCE, ROOM_AT_1_HZ = 6, 3.0, 280e-15

# ---- The phantom

# A phantom is a real measurement, so the model of it is never exact: calibrated sensors
# keep a gain error below a percent, and its position is known to about a millimetre.
SENSOR_GAIN_SPREAD = 0.005
PHANTOM_SHIFT, PHANTOM_TURN_DEG = 0.0005, 0.25
PHANTOM_CENTRE = (0.0, 0.0, -0.005)  # in the helmet: its top 30 mm below the sensors
# Without a recorded trace: a smooth wander as wide as that trace's.
WANDER, WANDER_TURN_DEG = 0.005, 3.0

# ---- Evoked fields to a stimulus on the right

# Each generator is an MNI position, and its deflections as (latency, spread, moment).
# Positions, latencies and sizes are textbook values.
RESPONSES = {
    "visual": [  # striate cortex, then a lateral area
        ((-0.010, -0.088, 0.004), [(0.085, 0.012, 35e-9), (0.14, 0.02, -20e-9)]),
        ((-0.042, -0.074, 0.002), [(0.16, 0.02, 15e-9)]),
    ],
    "somatosensory": [  # the hand area, then the secondary area
        (
            (-0.040, -0.026, 0.052),
            [(0.02, 0.003, 20e-9), (0.035, 0.006, -30e-9), (0.06, 0.012, -20e-9)],
        ),
        ((-0.052, -0.022, 0.018), [(0.095, 0.015, 15e-9)]),
    ],
    "auditory": [  # both sides, the far one earlier and stronger
        ((-0.050, -0.020, 0.006), [(0.05, 0.01, 12e-9), (0.095, 0.016, -50e-9)]),
        ((0.050, -0.018, 0.006), [(0.058, 0.01, 10e-9), (0.105, 0.016, -40e-9)]),
    ],
}
CALCARINE_BANK = 0.008  # above and below the sulcus

# ---- EEG, and its response to the right median nerve
# Measured: the skull's conductivity (S/m) that gives EEG its size beside MEG's. The analysis
# assumes half of it. The spread between people is assumed.
SKULL_CONDUCTIVITY, CONDUCTIVITY_SPREAD = 0.012, 0.6
# The skull's share of the way from brain to skin is a half in the analysis. In truth it
# varies over the head by up to this much.
SKULL_SHARE_ERROR = 0.2
# Measured: what muscles and contacts add at an electrode, per root hertz at 10 Hz, and its
# spreads between electrodes and between people.
ELECTRODE_NOISE, ELECTRODE_SPREAD, CONTACT_SPREAD = 0.27e-6, 1.15, 0.4
# Measured: the real median-nerve recording has this share of the resting EEGs' noise.
EVOKED_NOISE = 0.25
CAP_TURN_DEG, ELECTRODE_SHIFT = 3.0, 0.003  # how differently a cap sits each time
DIGITISING_ERROR = 0.002  # of each electrode, which the analysis does not know of
# Each area's MNI position, the way that its surface faces, and its deflections as
# (latency, spread, moment). Area 3b is on the back wall of the central sulcus, and gives
# the N20 and P30. Area 1, on the crown behind it, is weaker and a little later.
# Their moments are measured, by the power of the response and its number of modes.
HAND_AREAS = {
    "3b": (
        (-0.038, -0.024, 0.052),
        (-0.3, 0.95, 0.0),
        [(0.020, 0.002, 7.2e-9), (0.030, 0.004, -9.6e-9)],
    ),
    "1": (
        (-0.046, -0.026, 0.058),
        (-0.7, 0.0, 0.7),
        [(0.024, 0.0025, 5e-9), (0.035, 0.004, -5e-9)],
    ),
}
# The volley's far field before it reaches the cortex, as one dipole near the thalamus. Its
# size is measured. No inversion on a cortex has a source for it.
VOLLEY = ((-0.010, -0.022, -0.004), (0.0, 0.0, 1.0), [(0.014, 0.0013, 30e-9)])
HAND_SPREAD = 0.005  # between people along each axis, after warping to the template
STIMULUS_SPREAD = 0.001  # between recordings: the stimulator excites other fibres
LATENCY_SPREAD_S = 0.0012  # arms differ in length
NOISE_SPREAD = 0.2  # of the noise, between a person's recordings
# Litvak and Friston kept 1,545 of 1,800 trials on average, and report how many of their
# 55 recordings had this many bad channels.
SPOILT_TRIALS, SPOILT_BY = 0.14, 100e-6
BAD_ELECTRODES = {0: 34, 1: 12, 2: 5, 3: 2, 6: 2}

# ---- Resting networks

N_NETWORKS, NETWORK_PATCHES, NETWORK_LIFETIME_S = 8, 10, 0.15
NETWORK_SHARES = (6, 5, 4, 3, 2, 2, 1, 1)  # some are visited more than others
NETWORK_MOMENT = 240e-9  # measured: the RMS of a patch while its network is on
# A person's first two networks ring at their alpha peak, and the rest anywhere up to beta.
# Frequency has no bearing on a patch's size here.
NETWORK_HZ, NETWORK_WIDTH_HZ = (4.0, 25.0), 3.0
# For each of their groups: the range of head movement in x, y and z that they report, and
# coregistration error (shift, turn in degrees). A head-cast holds the coils to the MRI.
HEAD_MOVEMENT = {
    "head-cast": (0.26e-3, 0.24e-3, 1.1e-3),
    "conventional": (3.2e-3, 3.0e-3, 3.3e-3),
}
COREGISTRATION = {
    "head-cast": (0.0003, 0.2),
    "conventional": (COREGISTRATION_SHIFT, COREGISTRATION_TURN_DEG),
}
FOLDING_SPREAD = 0.05  # between people, of the distances that their folding is set to
FOLDS_FADE_WITHIN = 0.015  # of the skull, which they must not pierce
