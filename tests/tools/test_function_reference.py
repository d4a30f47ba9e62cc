from tools.function_reference import PAGE, page
from xl_batchq import catalogue


def test_the_committed_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python -m tools.function_reference"


def test_every_function_has_its_help_arguments_and_example():
    text = page()
    for function in catalogue.functions().values():
        assert function.help in text
        assert f"{function.name}(" in text
        for argument in function.arguments[:2] if function.category == "Help" else function.arguments:
            assert argument.help.replace("|", "\\|") in text
