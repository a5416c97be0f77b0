# Every outside file that a chapter reads. `path` is relative to the data folder.
# `restrictive` terms are shown, and must be accepted, before a download.
# An `optional` data set is fetched only when it is named.
datasets:
  eegbci:
    title: Resting EEG of 4 people, one minute with eyes open and one with eyes closed
    chapters: [weights-normalisation]
    terms: &physionet-terms Open Data Commons Attribution License 1.0.
    credit: &physionet-credit >-
      EEG Motor Movement/Imagery Dataset 1.0.0 on PhysioNet; Schalk et al. 2004,
      Goldberger et al. 2000.
    # Pinned copies, identical to PhysioNet's by the hashes that MNE-Python ships.
    files:
      - path: eegbci/S001/S001R01.edf
        url: https://raw.githubusercontent.com/axo4762/EEG-Authentication/3a68b55e586ff7fb73d844c7b533a4b5d16a43bd/data/s001/S001R01.edf
        sha256: 4743b736131a7e147c150e8b37711029b6cda5e356c4b3e8261a03cdcaaf8b0c
        bytes: 1275936
      - path: eegbci/S001/S001R02.edf
        url: https://raw.githubusercontent.com/axo4762/EEG-Authentication/3a68b55e586ff7fb73d844c7b533a4b5d16a43bd/data/s001/S001R02.edf
        sha256: 31a95e0a880e6c3d89960d9d62c144f24cc4e9f5d7e93c7f864ef61cd49e847e
        bytes: 1275936
      - path: eegbci/S002/S002R01.edf
        url: https://raw.githubusercontent.com/paolomandica/brain-network-analysis/1e2b09369d850fc1088f894caec29c5865915d3f/data/S002/S002R01.edf
        sha256: d542689b31c977838f20b1a2062865b98ecf10a7e9702f56f101000d47f2ec68
        bytes: 1275936
      - path: eegbci/S002/S002R02.edf
        url: https://raw.githubusercontent.com/paolomandica/brain-network-analysis/1e2b09369d850fc1088f894caec29c5865915d3f/data/S002/S002R02.edf
        sha256: 666a9299341ece77522df050b1ddd128179a540548d82642ba975a65b4f6d84e
        bytes: 1275936
      - path: eegbci/S003/S003R01.edf
        url: https://raw.githubusercontent.com/FSadatHosseini/EEG-MOTOR-MOVEMENT-ANALYSIS/d5a7d00d0be612c5e04783794108408118152636/data/raw/S003R01.edf
        sha256: 2af68afa8d4f158a7ae7f3903b66f0947925880639b7a8b5b6bb13b0c6c50f96
        bytes: 1275936
      - path: eegbci/S003/S003R02.edf
        url: https://raw.githubusercontent.com/FSadatHosseini/EEG-MOTOR-MOVEMENT-ANALYSIS/d5a7d00d0be612c5e04783794108408118152636/data/raw/S003R02.edf
        sha256: 41044fea497e05650c4b1f4009011b44a50a6cefd55d5afa9e1d1b7988afd6e5
        bytes: 1275936
      - path: eegbci/S004/S004R01.edf
        url: https://raw.githubusercontent.com/cerniello/Neuroscience_EEG_Graph_Analysis/314fc8ca0f7dc3ceb686c1de687a7e311fb20d0d/data/S004R01.edf
        sha256: 23e9645f492488d2376ac3a606d177043efc6e5fb00281c2d6648e4b06a6ce62
        bytes: 1275936
      - path: eegbci/S004/S004R02.edf
        url: https://raw.githubusercontent.com/cerniello/Neuroscience_EEG_Graph_Analysis/314fc8ca0f7dc3ceb686c1de687a7e311fb20d0d/data/S004R02.edf
        sha256: 32134f3ce7056fd6487855552636b8f93ea2d67631ef1da6f6474eda6040162f
        bytes: 1275936

  eegbci-more:
    title: 8 more people of the same study, enough for a significant group test
    chapters: [weights-normalisation]
    optional: true
    terms: *physionet-terms
    credit: *physionet-credit
    # Hashes from MNE-Python's eegbci_checksums.txt. The sizes are those of the
    # first four people's files and serve as an estimate only.
    files:
      - path: eegbci/S005/S005R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S005/S005R01.edf
        sha256: f84f58d7d96bce1700af8b2c9e333d66e4b2183e34b3ed5634840fff37845af0
        bytes: 1275936
      - path: eegbci/S005/S005R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S005/S005R02.edf
        sha256: bdb498c613cd048a889899282e8f5491c23a76731f3c2be11800362b7bbcb836
        bytes: 1275936
      - path: eegbci/S006/S006R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S006/S006R01.edf
        sha256: bfe32b925fdd469c90ce6913f7409cf85e4492b40d36c77b83511592d6e4c647
        bytes: 1275936
      - path: eegbci/S006/S006R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S006/S006R02.edf
        sha256: f114ee8be3445ff48c78422d4cc7b6b68ab83d79f06cb47634b1710796aeda4f
        bytes: 1275936
      - path: eegbci/S007/S007R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S007/S007R01.edf
        sha256: 2ca422c6076860f12bce174799c5d7e85cae46b7b09a8e8519681d0f82168b22
        bytes: 1275936
      - path: eegbci/S007/S007R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S007/S007R02.edf
        sha256: 9afdeee151fbbcf9ab5ab3537f8f647f0303d97f506048cfdcc6a99d8da809a7
        bytes: 1275936
      - path: eegbci/S008/S008R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S008/S008R01.edf
        sha256: 678e47541d9903c300ba7811554ad1f8bfbe2bff086407cb4ff489d2d0e507bc
        bytes: 1275936
      - path: eegbci/S008/S008R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S008/S008R02.edf
        sha256: dcd82e2a2477c52ca4a3dc784d9c04a55f935f2ed9ff10cfe0ec880d56c60edc
        bytes: 1275936
      - path: eegbci/S009/S009R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S009/S009R01.edf
        sha256: 37f117b69060f2c784d74fe973d6af30b3b978f9c7c127324273f5741749bb2e
        bytes: 1275936
      - path: eegbci/S009/S009R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S009/S009R02.edf
        sha256: ca5a6f0a0fc6fe11696d5505c3db2b965136d85c4c0590f7c03af1b527b97242
        bytes: 1275936
      - path: eegbci/S010/S010R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S010/S010R01.edf
        sha256: 0d694b503e5ea0f6088a790f09390efb1be2688ad92213f5e82fa2f343cd18c4
        bytes: 1275936
      - path: eegbci/S010/S010R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S010/S010R02.edf
        sha256: d44f5f6c774771bc2b6cdd6d29c7f558e11ad11e6198cf4603f473edd4b2074a
        bytes: 1275936
      - path: eegbci/S011/S011R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S011/S011R01.edf
        sha256: 374dfa06c6df18e3bd324f4c8aefa462bacb6bf9dcbfe8d58ae6e84ed2bbc443
        bytes: 1275936
      - path: eegbci/S011/S011R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S011/S011R02.edf
        sha256: 3d64573c6da6183ec5b8d230e38609d4d7f365a2aecbcc8a310c94d13c986f7e
        bytes: 1275936
      - path: eegbci/S012/S012R01.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S012/S012R01.edf
        sha256: ad02ce8943d45f07bcf6f69714a61005e570f3fd26f0e8e1bac38c7ad80fcc73
        bytes: 1275936
      - path: eegbci/S012/S012R02.edf
        url: https://physionet.org/files/eegmmidb/1.0.0/S012/S012R02.edf
        sha256: b4f7e8b1b083835899b7b6cbb58c582fd8290311135b3e0148c5b6ffee4f6b1a
        bytes: 1275936
