"""Logging in, and the account page: its address, its storage and its API tokens."""

from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from webapp.accounts.models import Token, issue_token
from webapp.limits import client_address, spend
from webapp.store.quota import amount, used_bytes


def user_of(request: HttpRequest) -> User:
    """The user of a view that requires a login."""
    return cast(User, request.user)


class LogIn(views.LoginView):
    template_name = "accounts/login.html"

    def post(self, request: HttpRequest, *arguments: Any, **options: Any) -> HttpResponse:
        self._count_failures(0)
        return super().post(request, *arguments, **options)

    def form_valid(self, form: Any) -> HttpResponse:
        if "undone" in self.request.POST:
            message = "Your session had ended, so nothing was done. Please do it again."
            messages.warning(self.request, message)
        return super().form_valid(form)

    def form_invalid(self, form: Any) -> HttpResponse:
        self._count_failures(1)
        return super().form_invalid(form)

    def _count_failures(self, more: int) -> None:
        spend(
            "failed logins", client_address(self.request), settings.FAILED_LOGINS_PER_MINUTE, more
        )


class ChangePassword(views.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("account")

    def form_valid(self, form: Any) -> HttpResponse:
        form.user.gave_old_password = True
        kept = " Your API tokens still work: revoke any that others may know."
        messages.success(
            self.request, f"Your password is changed.{kept * form.user.tokens.exists()}"
        )
        return super().form_valid(form)


class EmailForm(forms.Form):
    email = forms.EmailField(
        label="Your e-mail address",
        max_length=254,
        required=False,
        widget=forms.TextInput({"inputmode": "email"}),
    )


class TokenForm(forms.Form):
    name = forms.CharField(label="What the token is for", max_length=100)


@never_cache
@login_required
def account(request: HttpRequest) -> HttpResponse:
    user, key = user_of(request), None
    form = TokenForm(request.POST if "name" in request.POST else None)
    email = EmailForm(
        request.POST if "email" in request.POST else None, initial={"email": user.email}
    )
    if email.is_valid():
        user.email = email.cleaned_data["email"]
        user.save(update_fields=["email"])
        messages.success(request, f"Your address is {'saved' if user.email else 'removed'}.")
        return redirect("account")
    used = used_bytes(user)
    if form.is_valid():
        key, form = issue_token(user, form.cleaned_data["name"]), TokenForm()
    context = {
        "form": form,
        "email_form": email,
        "storage": {
            "used": amount(used),
            "quota": settings.QUOTA_BYTES and amount(settings.QUOTA_BYTES),
            "percent": settings.QUOTA_BYTES and 100 * used // settings.QUOTA_BYTES,
        },
        "key": key,
        "tokens": Token.objects.filter(owner=user),
        "api_address": request.build_absolute_uri(reverse("api-runs")),
    }
    return render(request, "accounts/account.html", context)


@login_required
@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    get_object_or_404(Token, pk=token_id, owner=request.user).delete()
    messages.success(request, "The token no longer works.")
    return redirect("account")
