root: README
subtrees:
  - caption: Tutorials
    entries:
      - glob: notebooks/*
  - caption: "Guides: test data"
    entries:
      - file: docs/guides/choosing
      - file: docs/guides/compare
      - file: docs/guides/markers
      - file: docs/guides/associate
      - file: docs/guides/covariance
      - file: docs/guides/blocks
      - file: docs/guides/own-kernels
      - file: docs/guides/fitted
      - file: docs/guides/higher-orders
      - file: docs/guides/dependence
  - caption: "Guides: check theory"
    entries:
      - file: docs/guides/your-theorem
      - file: docs/guides/ci
      - file: docs/guides/other-claims
      - file: docs/guides/worst-cases
      - file: docs/guides/examine
      - file: docs/guides/any-statistic
      - file: docs/guides/laws
      - file: docs/guides/planning
      - file: docs/guides/studies
      - file: docs/guides/printing
  - caption: Background
    entries:
      - file: docs/background/chaos
      - file: docs/background/calibration
      - file: docs/background/notation
      - file: docs/background/verdicts
      - file: docs/background/sharpness
      - file: docs/background/conjectures
      - file: docs/background/reproduction
      - file: docs/background/sources
        entries:
          - file: chaoskit/datasets/CREDITS
          - file: theory_checks/reproduction/designs/CREDITS
  - caption: Reference
    entries:
      - file: docs/reference/messages
      - file: docs/reference/commands
      - file: docs/reference/tables
      - file: docs/reference/files
      - file: docs/reference/expression-files
      - file: docs/reference/api/tests
      - file: docs/reference/api/kernels
      - file: docs/reference/api/laws
      - file: docs/reference/api/checks
      - file: docs/reference/api/claims
      - file: docs/reference/api/models
      - file: docs/reference/api/distances
      - file: docs/reference/api/bounds
      - file: docs/reference/performance
      - file: docs/reference/upgrading
      - file: docs/reference/architecture
      - file: docs/reference/extending
