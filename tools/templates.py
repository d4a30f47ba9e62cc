"""`python -m tools.templates [NAME...]` rebuilds the templates whose names start so, or all."""

import sys

from xl_batchq.readers.files import write_file
from xl_batchq.workbooks.templates import templates


def main(starts: list[str]) -> None:
    for start in starts:
        if not any(name.startswith(start) for name in templates()):
            sys.exit(f"No template starts with {start}: use one of {', '.join(templates())}.")
    for name, template in templates().items():
        if not starts or name.startswith(tuple(starts)):
            content = template.build()
            changed = not template.path.exists() or template.path.read_bytes() != content
            if changed:
                write_file(template.path, content)
            print(f"{template.path.name}: {'written' if changed else 'unchanged'}")


if __name__ == "__main__":
    main(sys.argv[1:])
