# Why a claim was not reproduced in full at the published size. The scorecard shows these.
