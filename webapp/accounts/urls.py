from django.contrib.auth.views import LogoutView
from django.urls import path

from webapp.accounts import links, views

urlpatterns = [
    path("", views.account, name="account"),
    path("login/", views.LogIn.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", views.ChangePassword.as_view(), name="password"),
    path("password/forgotten/", links.forgotten, name="forgotten-password"),
    path("password/<uidb64>/<token>/", links.SetPassword.as_view(), name="set-password"),
    path("invite/", links.invite, name="invite"),
    path("tokens/<int:token_id>/revoke/", views.revoke_token, name="revoke-token"),
]
