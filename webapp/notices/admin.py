"""For the staff to see who is told, and what could not be sent."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from webapp.notices.models import Delivery, Subscription


class ListOnlyAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Subscription)
class SubscriptionAdmin(ListOnlyAdmin):
    list_display = ["__str__", "owner", "wants_drills", "created_at"]
    fields = ["owner", "wants_drills"]


@admin.register(Delivery)
class DeliveryAdmin(ListOnlyAdmin):
    list_display = ["__str__", "sent_at", "due_at", "tries", "problem"]
    fields = ["sent_at", "due_at", "tries", "problem"]
    list_select_related = ["notice", "subscription"]
    ordering = ["-id"]
