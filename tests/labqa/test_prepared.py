from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta, timezone

import pytest
from django.db import connection

from labqa.accounts.models import User
from labqa.audit.models import AuditEvent
from labqa.prepared import prepared, prepared_by_id, prepared_first
from tests.lab import at


def test_a_query_is_built_once_and_takes_new_arguments_each_time(lab):
    built = []

    @prepared
    def users(ids, login):
        built.append(ids)
        return User.objects.filter(pk__in=ids).exclude(username=login).order_by("pk")

    both = [lab.admin.pk, lab.manager.pk]
    assert users(both, "admin") == [lab.manager]
    assert users(both, "%s' OR 1=1 --") == [lab.admin, lab.manager]
    assert users([], "admin") == []
    assert users(both, "manager")[0].roles == lab.admin.roles  # as JSON, not as its text
    assert len(built) == 1


def test_an_instant_is_the_same_in_any_zone(lab):
    first_since = prepared_first(lambda since: AuditEvent.objects.filter(at__gte=since).values_list("at"))
    set_up = at("2025-01-01")
    in_tokyo = set_up.astimezone(timezone(timedelta(hours=9)))
    assert first_since(in_tokyo) == (set_up,)
    assert first_since(in_tokyo + timedelta(microseconds=1)) is None


def test_none_is_refused_since_it_would_match_nothing(lab):
    with pytest.raises(TypeError, match="not None"):
        prepared(lambda actor: AuditEvent.objects.filter(actor=actor))(None)


def test_a_query_that_can_match_nothing_is_not_run(db, django_assert_num_queries):
    with django_assert_num_queries(0):
        assert prepared(lambda: User.objects.filter(username__in=[]))() == []
        assert prepared_by_id(User.objects.all())([None]) == {}


def test_any_number_of_ids_takes_one_query(lab, django_assert_num_queries):
    with django_assert_num_queries(1):
        found = prepared_by_id(User.objects.filter(username="admin"))(range(100_000))
    assert found == {lab.admin.pk: lab.admin}


def test_each_thread_uses_its_own_connection(committed_lab):
    login = prepared_first(lambda pk: User.objects.filter(pk=pk).values_list("username", flat=True))

    def elsewhere():
        try:
            return login(committed_lab.manager.pk)
        finally:
            connection.close()

    assert login(committed_lab.admin.pk) == "admin"
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(elsewhere).result() == "manager"
