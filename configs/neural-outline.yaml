description: Learned, for singing alone or with guitar; writes the melody without its ornaments
extends: neural
stages:
  segmentation: {ornament_weight: 0, misfit_weight: 0.02, brief_s: 0.15, brevity_weight: 6}
  labelling: {tempered: false}
