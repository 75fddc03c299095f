"""One-time links that set a password: an administrator's invitation, and a reset by mail.

Both are Django's reset link. It is signed with the password's hash, so using it ends it.
"""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import PasswordResetForm
from django.contrib.auth.models import User
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache

from webapp.accounts.middleware import LOCAL_USERNAME
from webapp.accounts.views import user_of
from webapp.limits import client_address, spend
from webapp.notices.models import ResetMail
from webapp.notices.resets import password_link
from webapp.refusals import Refusal

_RESETS_A_MINUTE = 5


class InvitationForm(forms.Form):
    username = forms.CharField(max_length=150, validators=[UnicodeUsernameValidator()])
    email = forms.EmailField(
        label="E-mail address", required=False, help_text="Only for resetting a lost password."
    )

    def clean_username(self) -> str:
        """Someone who has not yet accepted may be invited again."""
        name = User.normalize_username(self.cleaned_data["username"])
        namesakes = User.objects.filter(username__iexact=name)
        if name == LOCAL_USERNAME or any(
            user.username != name or user.last_login or user.has_usable_password()
            for user in namesakes
        ):
            raise forms.ValidationError("That name is taken. Choose another.")
        return name


@never_cache
@login_required
def invite(request: HttpRequest) -> HttpResponse:
    if settings.LOCAL_MODE or not user_of(request).is_superuser:
        raise Refusal(403, "Only the administrator of a site with accounts can invite people.")
    form, invited = InvitationForm(request.POST or None), {}
    if form.is_valid():
        user = User.objects.get_or_create(username=form.cleaned_data["username"])[0]
        user.email = form.cleaned_data["email"] or user.email
        user.set_unusable_password()  # A new one each time, which ends an earlier link.
        user.save()
        form, invited = InvitationForm(), {"invited": user, "link": password_link(user)}
    return render(request, "accounts/invite.html", {"form": form, **invited})


@never_cache
def forgotten(request: HttpRequest) -> HttpResponse:
    """The answer, and the time that it takes, are the same whether or not the address is known."""
    if settings.LOCAL_MODE or not settings.MAIL_IS_SET_UP:
        raise Http404
    form = PasswordResetForm(request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/forgotten.html", {"form": form})
    address = form.cleaned_data["email"]
    spend("reset mails", client_address(request), _RESETS_A_MINUTE)
    spend("reset mails to one address", address.lower(), 1)
    ResetMail.objects.create(address=address)
    messages.success(request, "If an account has that address, a link is on its way to it.")
    return redirect("login")


class SetPassword(views.PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    success_url = reverse_lazy("home")
    post_reset_login = True

    def form_valid(self, form: Any) -> HttpResponse:
        names = ", ".join(f"“{token}”" for token in form.user.tokens.all())
        response = super().form_valid(form)
        revoked = f" Your API tokens are revoked: {names}. Make new ones under Account."
        messages.success(self.request, f"Your password is set.{revoked * bool(names)}")
        return response

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None
