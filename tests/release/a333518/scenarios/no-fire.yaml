extends: base.yaml

# The spruce forest of Reed and Errico (1985) as a conventional plan sees it.
name: White spruce, no fire

fire: null
