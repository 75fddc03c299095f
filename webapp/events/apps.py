from django.apps import AppConfig
from django.db.models.signals import post_delete, post_save, pre_save


class EventsConfig(AppConfig):
    name = "webapp.events"

    def ready(self) -> None:
        from webapp.events import in_step

        pre_save.connect(in_step.note_stored_event, sender="events.HistoricEvent")
        post_save.connect(in_step.follow_event, sender="events.HistoricEvent")
        post_save.connect(in_step.follow_repair, sender="runs.Run")
        post_delete.connect(in_step.fall_back_on_earlier_run, sender="runs.Run")
