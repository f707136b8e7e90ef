"""The golden tables hold on a processor that takes other paths through the arithmetic."""

import shutil

import guest
from lab import REPOSITORY


def test_every_study_verifies_without_avx_or_fma(tmp_path):
    def prepare():
        for folder in ("studies", "golden"):
            shutil.copytree(REPOSITORY / folder, folder, ignore=shutil.ignore_patterns("results"))

    store = guest.run(tmp_path, prepare, "for study in /studies/*/study.yaml; do eupnea verify $study; done")
    assert (store / "log").read_text().count(" values match ") == len(list(REPOSITORY.glob("studies/*/study.yaml")))
