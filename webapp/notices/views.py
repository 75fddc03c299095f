"""The page on which a person subscribes, and sees what has been sent."""

from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from webapp.accounts.views import user_of
from webapp.events.validators import validate_service
from webapp.limits import spend
from webapp.notices.announcing import deliver_to, trial_notice
from webapp.notices.models import Delivery, Subscription, new_key
from webapp.vault import is_locked

_MOST_SUBSCRIPTIONS = 10
_TESTS_PER_MINUTE = 5
_DELIVERIES_SHOWN = 20


class SubscriptionForm(forms.Form):
    address = forms.CharField(
        label="E-mail address, or a webhook's https:// address", max_length=500
    )
    wants_drills = forms.BooleanField(label="Drills too", required=False, initial=True)

    def __init__(self, data: Any, own: list[Subscription]) -> None:
        super().__init__(data)
        self.own = own

    def clean_address(self) -> str:
        address = self.cleaned_data["address"]
        if "://" in address:
            validate_service(address)
            if "@" in urlsplit(address).netloc or len(address.split()) > 1:
                raise forms.ValidationError("Give the address with no login and no spaces in it.")
        else:
            validate_email(address)
            if not settings.MAIL_IS_SET_UP:
                raise forms.ValidationError("No mail server is set up: see IONOLOCATE_SMTP_URL.")
        if address in [one.url or one.address for one in self.own]:
            raise forms.ValidationError("That address is subscribed already.")
        if len(self.own) >= _MOST_SUBSCRIPTIONS:
            raise forms.ValidationError(f"You have {len(self.own)} already. Remove one first.")
        return address


@never_cache
@login_required
def page(request: HttpRequest) -> HttpResponse:
    user, keyed = user_of(request), None
    own = list(Subscription.objects.filter(owner=user))
    form = SubscriptionForm(request.POST if "address" in request.POST else None, own)
    if form.is_valid():
        keyed = Subscription(owner=user, **form.cleaned_data)
        keyed.key = new_key() if keyed.is_webhook else ""
        keyed.save()
        if not keyed.is_webhook:
            return redirect("notices")
        form = SubscriptionForm(None, own)
    return _page(request, form, keyed)


@never_cache
@login_required
@require_POST
def change(request: HttpRequest, key: int) -> HttpResponse:
    user = user_of(request)
    subscription = get_object_or_404(Subscription, pk=key, owner=user)
    if "remove" in request.POST:
        subscription.delete()
    elif "new-key" in request.POST and subscription.is_webhook:
        subscription.key = new_key()
        subscription.save(update_fields=["key"])
        return _page(request, SubscriptionForm(None, []), subscription)
    else:
        spend("test notices", f"user {user.pk}", _TESTS_PER_MINUTE)
        with transaction.atomic():
            notice = trial_notice()
            notice.save()
            deliver_to(notice, [subscription])
        messages.success(request, "A test is on its way. Load this page again to see how it went.")
    return redirect("notices")


def _page(request: HttpRequest, form: SubscriptionForm, keyed: Subscription | None) -> HttpResponse:
    user = user_of(request)
    own = Subscription.objects.filter(owner=user)
    deliveries = Delivery.objects.filter(Q(subscription__in=own) | Q(user=user)).order_by("-id")
    failing = deliveries.exclude(due_at=None).exclude(problem="")
    shown = {
        "form": form,
        "keyed": keyed,
        "subscriptions": [(one, is_locked(one.url, one.key)) for one in own],
        "failing": {*failing.values_list("subscription", flat=True)} - {None},
        "deliveries": deliveries.select_related("notice", "subscription")[:_DELIVERIES_SHOWN],
    }
    return render(request, "notices/page.html", shown)
