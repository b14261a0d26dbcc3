import re

from controller.phrases import catalogue


def test_chinese_has_every_code_with_the_same_placeholders():
    def placeholders(language):
        sentences = catalogue(language).items()
        return {code: sorted(re.findall(r"\{.*?\}", text)) for code, text in sentences}

    assert placeholders("zh") == placeholders("en")


def test_no_sentence_is_left_in_english():
    for code, text in catalogue("zh").items():
        if re.search("[a-z]", re.sub(r"\{.*?\}", "", catalogue("en")[code])):
            assert text != catalogue("en")[code]
