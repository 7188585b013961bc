import django.core.validators
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("booking", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Holiday",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(unique=True, verbose_name="date")),
                ("name", models.CharField(blank=True, max_length=100, verbose_name="name")),
            ],
            options={
                "verbose_name": "holiday",
                "verbose_name_plural": "holidays",
            },
        ),
        migrations.CreateModel(
            name="Weather",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(unique=True, verbose_name="date")),
                (
                    "max_temperature",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(57),
                        ],
                        verbose_name="highest temperature (°C)",
                    ),
                ),
                (
                    "rain_mm",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(2000),
                        ],
                        verbose_name="rain (mm)",
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[("file", "Imported file"), ("met_norway", "MET Norway"), ("open_meteo", "Open-Meteo")],
                        default="file",
                        max_length=20,
                        verbose_name="source",
                    ),
                ),
                ("updated_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="updated")),
            ],
            options={
                "verbose_name": "weather",
                "verbose_name_plural": "weather",
            },
        ),
        migrations.CreateModel(
            name="WeatherFetch",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                ("question", models.CharField(max_length=100)),
                ("due_at", models.DateTimeField()),
                ("held_until", models.DateTimeField(null=True)),
                ("succeeded_at", models.DateTimeField(null=True)),
                ("last_modified", models.CharField(blank=True, max_length=100)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("error", models.TextField(blank=True)),
            ],
        ),
        migrations.AddField(
            model_name="policy",
            name="latitude",
            field=models.FloatField(
                blank=True,
                help_text="Of the beaches, in degrees. South is negative.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(-90),
                    django.core.validators.MaxValueValidator(90),
                ],
                verbose_name="latitude",
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="longitude",
            field=models.FloatField(
                blank=True,
                help_text="West is negative.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(-180),
                    django.core.validators.MaxValueValidator(180),
                ],
                verbose_name="longitude",
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="prices_follow_sales",
            field=models.BooleanField(
                default=True,
                help_text="Prices may move between nights, at most every 15 minutes, as sales come in. Off keeps them still until the next night.",
                verbose_name="prices follow sales",
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="weather_service",
            field=models.CharField(
                blank=True,
                choices=[("", "Off"), ("met_norway", "MET Norway"), ("open_meteo", "Open-Meteo")],
                default="",
                help_text="It is sent the coordinates a few times a day. MET Norway is free for any use. Open-Meteo also reports past days, and is free for non-commercial use.",
                max_length=20,
                verbose_name="weather service",
            ),
        ),
        migrations.AddConstraint(
            model_name="policy",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("latitude__isnull", True), ("longitude__isnull", True)),
                    models.Q(("latitude__isnull", False), ("longitude__isnull", False)),
                    _connector="OR",
                ),
                name="policy_has_both_coordinates_or_neither",
                violation_error_message="Give both the latitude and the longitude, or neither.",
            ),
        ),
        migrations.AddConstraint(
            model_name="policy",
            constraint=models.CheckConstraint(
                condition=models.Q(("weather_service", ""), ("latitude__isnull", False), _connector="OR"),
                name="policy_weather_has_a_place",
                violation_error_message="A weather service needs the latitude and the longitude.",
            ),
        ),
        migrations.AddConstraint(
            model_name="weather",
            constraint=models.CheckConstraint(
                condition=models.Q(("max_temperature__range", (-90, 57)), ("rain_mm__range", (0, 2000))),
                name="weather_is_possible",
            ),
        ),
        migrations.AddConstraint(
            model_name="weatherfetch",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="weather_fetch_is_single"),
        ),
    ]
