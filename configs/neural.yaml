description: Learned, for singing alone or with guitar; writes every audible note of a melisma
stages:
  channel: {use: mix}
  timbre: {use: bands}
  pitch: {use: neural}
  segmentation: {use: neural}
  tuning: {use: drifting}
  labelling: {use: neural}
  postprocess: {use: singing}
  pieces: {use: changes}
  chords: {use: triads}
  pulse: {use: neural}
  beats: {use: path}
