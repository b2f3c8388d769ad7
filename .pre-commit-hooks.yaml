- id: ruleengine-check
  name: Check index rulebooks
  description: Compiles each changed rulebook and proves its properties.
  entry: ruleengine check
  language: python
  files: (^|/)(specs|rulebooks)/.*\.ya?ml$
  require_serial: true
