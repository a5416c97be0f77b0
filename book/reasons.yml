# What the scorecard says beneath its tables.

# Why a claim was not reproduced in full in the recorded run.
misses:
  T1: >-
    The simulation. The SNR depends on the noise of the background, which was one person's
    recording in the paper and is simulated here. Our weakest sources are as weak as theirs,
    but our strongest end 3.5 dB lower, and the rule allows 3.
  T3: >-
    Probably the simulation. MNE-Python's pipeline does fail on the weakest sources, but only below
    about 1.5 dB. Our background is steadier than a real one, so a covariance describes it better.
  T4: >-
    Our Brainstorm pipeline holds up where the paper's did not. That is no fault of the re-implementation: on one
    simulated strong source, the real Brainstorm is 3 mm off where the real MNE-Python is 79 mm off.
    It whitens each sensor type on its own and adapts no further, which leaves it little means to cancel
    a source: with a filter adapted to all channels together, it is 76 mm off at 800 nAm. Why the
    paper's failed we cannot tell. It had its own segmentation, whose errors ours lacks.
  T6: >-
    MNE-Python's pipeline fails at 1,000 nAm, and only there. That is the cancellation of T4, set off by
    the errors in gain and position that we give the phantom. A real phantom room has more noise to
    hide such errors; we cannot tell whether that is the whole difference. With the data-driven
    regularisation, no error exceeds 4 mm.
  T7: >-
    The simulation. The recorded trace that moves our phantom is a person's, and never strays more
    than 14 mm from its start. Our phantom also makes no artefacts as it moves. So the errors are
    small, and FieldTrip's, not SPM's, happen to be the largest.

  G1: >-
    Only the order of gGS and gARD differs, and in the paper those two lie about one standard error
    apart. All four gains are of about the paper's size, although nothing was fitted to them.
  G3: >-
    Constraints raise the peak t, as in the paper, but they help ARD so much more than GS that gARD overtakes gGS,
    and on average the two searches are level. Every simulated person has the same two focal sources, which probably suits a shared
    sparse prior better than real brains do. Note that these t values cannot be trusted under
    constraints: the same test is significant in every group when there is no response.
  G4: >-
    The simulation. Minimum norm does have the highest peak, but it beats gGS too. Our people differ
    in little but the place and size of one response, so a blurred map is very consistent among them.
    The order is not robust: at the `book` profile, with fewer patches, the constrained schemes lead.
  G5: >-
    The simulation, for the reason of G4. The peaks of gGS are as tight as the paper's. Those of
    minimum norm are five times tighter than the paper's, and so win.
  G6: >-
    Constraints tighten ARD's peaks and not GS's, as in the paper. But minimum norm and GS are
    already very tight in our simulation (see G4), and gARD does not overtake them.
  G9: >-
    The simulation. It has two generators, so two modes hold nearly everything. The real sentence
    responses of the guide's worked example need three to five.

  W1: >-
    The paper's explanation is incomplete, at least for our simulated brain. Raw variance does grow with
    depth, and normalising does distort the true term. But most of the growth is leakage from other sources,
    not sensor noise. The shares depend on how loud the brain is against the sensors.
  W5: >-
    The main point holds: normalised, the same data show a significant fall where nothing got weaker. But
    our fall lies no deeper or more medial than the raw rise. The authors suspect that medial visual
    cortex changes less than its neighbours, and we did not build that into the simulation.

  R2: >-
    The simulation. Even the finest mesh is told from the true one, so the HDH is at its ceiling of 50. That
    mesh loses only 0.005 points, but it loses in all twelve people. The cause is their background: thousands of equally
    strong dipoles probe the whole cortex, and do so alike in everyone. With it five times weaker, the ceiling goes, and the
    HDH is 17 (5.2 mm). An error of 2 mm in the "true" mesh (`surface_error`) leaves the ceiling in place. Trials with a changed
    simulation or MSP, here and below, were made at the `book` profile to find causes. They enter no verdict.
  R3: >-
    All four are at the ceiling (see R2), where they cannot be ranked. MSP only just reaches it (p = 0.04), and loses half as
    much as the others on the finer meshes, so it is the least sensitive, as in the paper. The weaker background does not
    give the paper's order either: LOR then leads, and the other three tie.
  R4: >-
    The simulation. Its background of equally strong, independent dipoles is exactly what minimum norm assumes. With that
    background five times weaker, EBB leads all three: minimum norm and LOR by 0.5 points, and MSP by 0.2.
  R5: >-
    The interaction is there, but our MSP gains the least from a finer mesh, not the most. It is the best of the four on the
    smoothest mesh, where choosing among patches can make up for some of the error. It is the worst on the finest, where 512
    patches cannot describe activity at every vertex. The paper leaves open whether its MSP included ARD. With ARD ours gains
    less still, and the weaker background does not change the order, so we cannot say what made theirs differ.
  R6: >-
    Both groups are at the ceiling (see R2). A rigid error in coregistration also moves the true and the distorted
    meshes alike, and costs less than simulated people differ among themselves.
  R7: >-
    The control does its job: shuffled, 0.2% is explained in place of 84%. The little that is left leans the other way, and
    that comes from SPM's ReML, which we follow. In three of four shuffled folds it switches the sources off, and then still
    predicts with their last weight, which harms the smoothest mesh most. With the sources kept in the fitted covariance, the
    same folds show no trend (t(11) = −0.9). We found no reason why the paper's smoother meshes should win.
  R8: >-
    Noise flattens the curve, but the HDH stays at its ceiling (see R2). At −20 dB the switching off described under R7 sets in too.
    Without it, the smoothest mesh would lose 0.12 points there, and the HDH would still be 50.
  R10: >-
    The simulation. Nothing in it ties a rhythm's frequency to the size of its source, so there is no such effect to find.

# Where a computed verdict alone would mislead.
cautions:
  R9: >-
    The rule is met, but the gain is 2% of the loss, and sorting by the *true* states gains nothing, so this says little
    for the HMM. Even sorted by its true state, an epoch of 200 ms spends a third of its time in other states, and all
    states share the background.
