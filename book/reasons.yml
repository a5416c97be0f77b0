# Why a claim was not reproduced in full in the recorded run. The scorecard shows these.

T1: >-
  The simulation. The SNR depends on the noise of the background, which was one person's
  recording in the paper and is simulated here. Our weakest sources are as weak as theirs,
  but our strongest end 3.5 dB lower, and the rule allows 3.
T3: >-
  Probably the simulation. MNE-Python's pipeline does fail on the weakest sources, but only below
  about 1.5 dB. Our background is steadier than a real one, so a covariance describes it better.
T4: >-
  Our Brainstorm pipeline holds up where the paper's did not, and we have only half an explanation.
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
  Constraints raise the peak t, as in the paper, but they help ARD so much more than GS that the two
  end level. Every simulated person has the same two focal sources, which probably suits a shared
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
  mesh loses only a hundredth of a point, but it does so in everyone, because simulated people are very
  alike. An error of 2 mm in the "true" mesh (`surface_error`) does not change this.
R3: >-
  MSP is the least sensitive, as in the paper. The other three are all at the ceiling (see R2), where they cannot be ranked.
R4: >-
  The simulation. Its background of equally strong, independent dipoles is exactly what minimum norm
  assumes. With that background five times weaker, EBB led minimum norm by 0.4 to 0.7 points in each of six subjects.
R5: >-
  The interaction is there, but our MSP gains the least from a finer mesh, not the most. We do not know why.
  A few hundred patches describe our evenly active cortex poorly on any mesh, which may be the cause.
R6: >-
  Both groups are at the ceiling (see R2). A rigid error in coregistration also moves the true and the distorted
  meshes alike, and costs less than simulated people differ among themselves.
R7: >-
  Shuffling does remove the preference for the true mesh, which is what the control is for. A preference for
  smooth meshes takes its place with one seed of three, so any such effect is too weak for eight subjects.
R8: >-
  Noise flattens the curve thirtyfold, but the HDH stays at its ceiling (see R2).
R9: >-
  The simulation. Our HMM recovers the states poorly, but it is not to blame: epochs sorted by their *true*
  state do no better. The background, which all states share, probably carries most of what tells the meshes apart.
R10: >-
  The simulation. Nothing in it ties a rhythm's frequency to the size of its source, so there is no such effect to find.
