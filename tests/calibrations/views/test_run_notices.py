"""What a run's page says above its verdict."""


def test_failure_is_said_to_stand_until_its_amendment_is_approved(lab, client):
    def page(run):
        return client.get(run.get_absolute_url()).text

    client.force_login(lab.auditor)
    lab.initial()
    failed = lab.check("2025-01-20", 0.3, approve=False)
    mended = lab.amend(
        failed, {"readings_ev.au_4f7.0": "83.96", "readings_ev.cu_2p3.0": "932.62"}, approve=False
    )
    assert "The failure is not cleared until the amendment is approved." in page(failed)
    assert "earlier failure is not cleared yet." in page(mended)
    assert "An earlier version of this run failed" in page(mended)

    lab.approve(mended)
    assert "This run no longer counts." in page(failed)
    assert "earlier failure is not cleared yet" not in page(mended)
