import datetime

import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Beach",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                ("description", models.TextField(blank=True, max_length=2000, verbose_name="description")),
                ("accessibility", models.TextField(blank=True, max_length=2000, verbose_name="accessibility")),
                ("map_url", models.URLField(blank=True, max_length=500, verbose_name="map link")),
                ("first_date", models.DateField(blank=True, null=True, verbose_name="first day of season")),
                ("last_date", models.DateField(blank=True, null=True, verbose_name="last day of season")),
                (
                    "no_show_grace_minutes",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="For a beach with a gate: how late a party may be before its places are released.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(5),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="minutes of grace",
                    ),
                ),
            ],
            options={
                "verbose_name": "beach",
                "verbose_name_plural": "beaches",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Resident",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "household_size",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(30),
                        ],
                        verbose_name="household size",
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="created"),
                ),
                ("verified_at", models.DateTimeField(editable=False, null=True, verbose_name="verified")),
                ("closed_at", models.DateTimeField(editable=False, null=True, verbose_name="closed")),
            ],
            options={
                "verbose_name": "resident",
                "verbose_name_plural": "residents",
            },
        ),
        migrations.CreateModel(
            name="Draw",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("shares", "By the chances that the prices give"),
                            ("order_of_lot", "In order of lot"),
                        ],
                        max_length=20,
                        verbose_name="method",
                    ),
                ),
                ("seed", models.CharField(max_length=64, verbose_name="seed")),
                ("entries", models.BinaryField(help_text="All that the lottery was given, as compressed JSON.")),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
            ],
            options={
                "verbose_name": "draw",
                "verbose_name_plural": "draws",
            },
        ),
        migrations.CreateModel(
            name="Heartbeat",
            fields=[
                ("name", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("beat_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="PricingRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True, verbose_name="night")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("running", "Running"),
                            ("posted", "Prices posted"),
                            ("failed", "Failed"),
                            ("preview", "Preview only"),
                            ("forced", "Forced, at earlier prices"),
                        ],
                        default="running",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("started_at", models.DateTimeField(verbose_name="started")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                ("agent_count", models.PositiveIntegerField(default=0, verbose_name="forecast households")),
                ("slot_count", models.PositiveIntegerField(verbose_name="slots")),
                ("wallet_cap", models.PositiveIntegerField(verbose_name="wallet cap")),
                ("certified", models.BooleanField(default=False, verbose_name="certified")),
                (
                    "residuals",
                    models.JSONField(default=dict, help_text="Each condition's worst breach, and its tolerance."),
                ),
                ("engine", models.CharField(blank=True, max_length=20)),
                ("iterations", models.PositiveIntegerField(null=True)),
                ("seconds", models.FloatField(null=True, verbose_name="seconds solving")),
                (
                    "convergence",
                    models.JSONField(default=list, help_text="The iteration and residual of each step of the search."),
                ),
                ("error", models.TextField(blank=True, verbose_name="error")),
            ],
            options={
                "verbose_name": "pricing run",
                "verbose_name_plural": "pricing runs",
            },
        ),
        migrations.CreateModel(
            name="ResidentGroup",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                (
                    "grant",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Coupons for each person at each release. Leave empty to use the policy's grant.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(1000000)],
                        verbose_name="grant",
                    ),
                ),
            ],
            options={
                "verbose_name": "resident group",
                "verbose_name_plural": "resident groups",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="RollEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("email", models.EmailField(max_length=254, unique=True, verbose_name="e-mail")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "household_size",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(30),
                        ],
                        verbose_name="household size",
                    ),
                ),
            ],
            options={
                "verbose_name": "roll entry",
                "verbose_name_plural": "resident roll",
            },
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField(unique=True, verbose_name="first day")),
                ("end_date", models.DateField(help_text="The day after its last.", unique=True, verbose_name="until")),
                ("release_date", models.DateField(verbose_name="release date")),
                (
                    "granted_at",
                    models.DateTimeField(
                        help_text="From then on, residents are owed its grant.",
                        null=True,
                        verbose_name="coupons granted",
                    ),
                ),
                (
                    "released_at",
                    models.DateTimeField(
                        help_text="When sale opened, after the draw.", null=True, verbose_name="on sale since"
                    ),
                ),
            ],
            options={
                "verbose_name": "round",
                "verbose_name_plural": "rounds",
                "ordering": ["start_date"],
            },
        ),
        migrations.CreateModel(
            name="SlotPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("equilibrium_price", models.FloatField(null=True)),
                ("posted_price", models.PositiveIntegerField()),
                ("places_left", models.PositiveIntegerField()),
                ("previous_price", models.PositiveIntegerField(null=True)),
                ("forecast_demand", models.FloatField(help_text="People, at the posted price.", null=True)),
                ("interest", models.FloatField(help_text="People who would come if no slot cost anything.", null=True)),
            ],
        ),
        migrations.CreateModel(
            name="TakenGrant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("email_digest", models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="TasteFit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "appeal",
                    models.JSONField(help_text="Rows of beach, weekday, minute of the start, and mean utility."),
                ),
                (
                    "activity",
                    models.FloatField(help_text="The chance that a household is free to go on its favourite day."),
                ),
                ("people_observed", models.FloatField(help_text="In sales, waiting lists and wishes.")),
                ("error_before", models.FloatField(null=True)),
                ("error_after", models.FloatField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="TimeSlot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True, help_text="By the city's clock.", verbose_name="date")),
                ("starts_at", models.DateTimeField(verbose_name="start")),
                ("ends_at", models.DateTimeField(db_index=True, verbose_name="end")),
                ("capacity", models.PositiveIntegerField(verbose_name="capacity")),
                (
                    "capacity_is_custom",
                    models.BooleanField(default=False, help_text="Set by staff, and not by the timetable."),
                ),
                ("places_sold", models.PositiveIntegerField(default=0, verbose_name="places sold")),
                (
                    "price",
                    models.PositiveIntegerField(
                        help_text="Coupons a person. Empty until it goes on sale.", null=True, verbose_name="price"
                    ),
                ),
                (
                    "opening_price",
                    models.PositiveIntegerField(help_text="Its first price.", null=True, verbose_name="opening price"),
                ),
                ("opened_at", models.DateTimeField(help_text="When it got its first price.", null=True)),
                (
                    "price_is_fixed",
                    models.BooleanField(
                        default=False,
                        help_text="Set by staff, so the night leaves it alone.",
                        verbose_name="set by hand",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "Open"), ("closed", "Closed"), ("no_permit", "No permit needed")],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "status_reason",
                    models.CharField(
                        blank=True, help_text="Shown to residents.", max_length=200, verbose_name="reason"
                    ),
                ),
            ],
            options={
                "verbose_name": "time slot",
                "verbose_name_plural": "time slots",
            },
        ),
        migrations.CreateModel(
            name="TimetableBlock",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "weekday",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (0, "Monday"),
                            (1, "Tuesday"),
                            (2, "Wednesday"),
                            (3, "Thursday"),
                            (4, "Friday"),
                            (5, "Saturday"),
                            (6, "Sunday"),
                        ],
                        verbose_name="weekday",
                    ),
                ),
                ("start_time", models.TimeField(verbose_name="start")),
                ("end_time", models.TimeField(help_text="00:00 means the end of the day.", verbose_name="end")),
                (
                    "capacity",
                    models.PositiveIntegerField(
                        help_text="People, not permits.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="capacity",
                    ),
                ),
            ],
            options={
                "verbose_name": "timetable block",
                "verbose_name_plural": "timetable blocks",
                "ordering": ["beach_id", "weekday", "start_time"],
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=20)),
                ("name", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
                ("created_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="WaitingEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("party_size", models.PositiveSmallIntegerField(verbose_name="people")),
                (
                    "max_price",
                    models.PositiveIntegerField(
                        help_text="The price when it joined, which is the most that it pays.",
                        verbose_name="highest price",
                    ),
                ),
                ("lot", models.BigIntegerField(help_text="The lowest is served first.")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("served", "Got a permit"),
                            ("left", "Left the list"),
                            ("lapsed", "The list has closed"),
                        ],
                        default="waiting",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended")),
            ],
            options={
                "verbose_name": "waiting list entry",
                "verbose_name_plural": "waiting list entries",
            },
        ),
        migrations.CreateModel(
            name="Wish",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "level",
                    models.PositiveSmallIntegerField(
                        choices=[(3, "Love"), (2, "Like"), (1, "OK")], verbose_name="level"
                    ),
                ),
                (
                    "chance",
                    models.FloatField(
                        help_text="Empty before the draw, and after a forced release.", null=True, verbose_name="chance"
                    ),
                ),
            ],
            options={
                "verbose_name": "wish",
                "verbose_name_plural": "wishes",
            },
        ),
        migrations.CreateModel(
            name="WishList",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("party_size", models.PositiveSmallIntegerField(verbose_name="people")),
                ("updated_at", models.DateTimeField(verbose_name="updated")),
                (
                    "drawn_at",
                    models.DateTimeField(help_text="When its result was settled.", null=True, verbose_name="drawn"),
                ),
            ],
            options={
                "verbose_name": "wish list",
                "verbose_name_plural": "wish lists",
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                ("email", models.EmailField(max_length=254, unique=True, verbose_name="e-mail")),
                (
                    "is_staff",
                    models.BooleanField(default=False, help_text="May use this console.", verbose_name="staff"),
                ),
                ("is_active", models.BooleanField(default=True, help_text="May sign in.", verbose_name="active")),
                (
                    "language",
                    models.CharField(blank=True, help_text="Of e-mail.", max_length=10, verbose_name="language"),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "sign-in",
                "verbose_name_plural": "sign-ins",
            },
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(blank=True, max_length=100, verbose_name="name")),
                ("digest", models.CharField(max_length=64, unique=True)),
                (
                    "ending",
                    models.CharField(
                        help_text="Its last characters, by which to recognise it.", max_length=4, verbose_name="ending"
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("revoked_at", models.DateTimeField(null=True, verbose_name="revoked")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="api_tokens",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
                "verbose_name_plural": "API tokens",
            },
        ),
        migrations.CreateModel(
            name="Attendance",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                (
                    "start_time",
                    models.TimeField(help_text="Any time within the block that was counted.", verbose_name="start"),
                ),
                (
                    "visitors",
                    models.PositiveIntegerField(
                        validators=[django.core.validators.MaxValueValidator(10000000)], verbose_name="visitors"
                    ),
                ),
                (
                    "beach",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="attendance",
                        to="booking.beach",
                        verbose_name="beach",
                    ),
                ),
            ],
            options={
                "verbose_name": "past attendance",
                "verbose_name_plural": "past attendance",
            },
        ),
        migrations.CreateModel(
            name="Category",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        help_text="For example: beach, park or pool.", max_length=50, unique=True, verbose_name="name"
                    ),
                ),
            ],
            options={
                "verbose_name": "category",
                "verbose_name_plural": "categories",
                "ordering": ["name"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("name"),
                        name="category_name_unique_in_any_case",
                        violation_error_message="Another one has this name.",
                    )
                ],
            },
        ),
        migrations.AddField(
            model_name="beach",
            name="category",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="beaches",
                to="booking.category",
                verbose_name="category",
            ),
        ),
        migrations.CreateModel(
            name="CouponBudget",
            fields=[
                (
                    "resident",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="budget",
                        serialize=False,
                        to="booking.resident",
                        verbose_name="resident",
                    ),
                ),
                ("balance", models.PositiveIntegerField(default=0, verbose_name="balance")),
            ],
            options={
                "verbose_name": "coupon budget",
                "verbose_name_plural": "coupon budgets",
            },
        ),
        migrations.AddField(
            model_name="resident",
            name="user",
            field=models.OneToOneField(
                blank=True,
                help_text="Leave empty for someone who has no e-mail.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="resident",
                to=settings.AUTH_USER_MODEL,
                verbose_name="sign-in",
            ),
        ),
        migrations.CreateModel(
            name="DayType",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                (
                    "category",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="day_types",
                        to="booking.category",
                        verbose_name="category",
                    ),
                ),
            ],
            options={
                "verbose_name": "day type",
                "verbose_name_plural": "day types",
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        choices=[
                            ("night", "The night"),
                            ("reprice", "Pricing now"),
                            ("preview", "Preview of prices"),
                            ("forced_release", "Forced release"),
                        ],
                        max_length=20,
                        verbose_name="name",
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "attempts",
                    models.PositiveIntegerField(
                        default=0, help_text="Only the latest attempt holds the lease.", verbose_name="attempts"
                    ),
                ),
                (
                    "held_until",
                    models.DateTimeField(help_text="The end of the lease, or of the wait before a retry.", null=True),
                ),
                ("started_at", models.DateTimeField(null=True, verbose_name="started")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                (
                    "stage",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("planning", "Creating time slots"),
                            ("granting", "Granting coupons"),
                            ("reading", "Reading recent sales"),
                            ("solving", "Learning tastes and finding prices"),
                            ("posting", "Checking the prices"),
                            ("drawing", "Running the draw"),
                        ],
                        max_length=20,
                        verbose_name="stage",
                    ),
                ),
                ("outcome", models.TextField(blank=True, verbose_name="outcome")),
                (
                    "requested_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="jobs",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="requested by",
                    ),
                ),
            ],
            options={
                "verbose_name": "job",
                "verbose_name_plural": "jobs",
            },
        ),
        migrations.CreateModel(
            name="Permit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=12, unique=True, verbose_name="code")),
                ("party_size", models.PositiveSmallIntegerField(verbose_name="people")),
                ("price", models.PositiveIntegerField(help_text="Coupons paid for each person.", verbose_name="price")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Valid"),
                            ("cancelled", "Cancelled"),
                            ("changed", "Replaced by another"),
                            ("revoked", "Withdrawn by the city"),
                            ("no_show", "Not used in time"),
                        ],
                        default="active",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("sale", "Bought"),
                            ("counter", "Bought at the counter"),
                            ("draw", "Won in the draw"),
                            ("waiting_list", "From the waiting list"),
                        ],
                        default="sale",
                        max_length=20,
                        verbose_name="source",
                    ),
                ),
                (
                    "request_key",
                    models.CharField(blank=True, help_text="Tells a repeated request from a new one.", max_length=255),
                ),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("admitted_at", models.DateTimeField(null=True, verbose_name="admitted")),
                (
                    "ended_at",
                    models.DateTimeField(help_text="When it stopped being valid.", null=True, verbose_name="ended"),
                ),
                (
                    "day_type",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="permits", to="booking.daytype"
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replacement",
                        to="booking.permit",
                        verbose_name="replaces",
                    ),
                ),
                (
                    "resident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="permits",
                        to="booking.resident",
                        verbose_name="resident",
                    ),
                ),
            ],
            options={
                "verbose_name": "permit",
                "verbose_name_plural": "permits",
            },
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("confirmation", "Permit confirmed"),
                            ("waiting_list_win", "Permit from the waiting list"),
                            ("reminder", "Reminder"),
                            ("cancellation", "Permit cancelled"),
                            ("withdrawal", "Permit withdrawn by the city"),
                            ("no_show", "Permit not used in time"),
                            ("list_closed", "Waiting list closed"),
                            ("draw_result", "Result of the draw"),
                            ("verified", "Household verified"),
                            ("prepared", "Account or staff notice"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("address", models.EmailField(blank=True, max_length=254, verbose_name="address")),
                ("details", models.JSONField(default=dict)),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("sent", "Sent"), ("dropped", "Not sent")],
                        default="waiting",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="attempts")),
                ("error", models.CharField(blank=True, max_length=200, verbose_name="error")),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("due_at", models.DateTimeField(help_text="When it is next tried.")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                (
                    "resident",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mail",
                        to="booking.resident",
                        verbose_name="resident",
                    ),
                ),
                (
                    "permit",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mail",
                        to="booking.permit",
                        verbose_name="permit",
                    ),
                ),
            ],
            options={
                "verbose_name": "e-mail",
                "verbose_name_plural": "outbox",
            },
        ),
        migrations.CreateModel(
            name="LedgerEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("grant", "Grant"),
                            ("purchase", "Purchase"),
                            ("refund", "Refund"),
                            ("adjustment", "Adjustment"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("amount", models.IntegerField(verbose_name="amount")),
                ("balance_after", models.PositiveIntegerField(verbose_name="balance after")),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                ("created_at", models.DateTimeField(verbose_name="created")),
                (
                    "made_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="made by",
                    ),
                ),
                (
                    "permit",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="booking.permit",
                        verbose_name="permit",
                    ),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
            },
        ),
        migrations.CreateModel(
            name="Admission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("admitted_at", models.DateTimeField(verbose_name="admitted")),
                (
                    "verdict",
                    models.CharField(
                        choices=[
                            ("valid", "Valid"),
                            ("admitted", "Admitted"),
                            ("already_used", "Already used"),
                            ("wrong_beach", "Wrong beach"),
                            ("too_early", "Too early"),
                            ("too_late", "Too late"),
                            ("not_valid", "No longer valid"),
                            ("unknown", "No such permit"),
                        ],
                        max_length=20,
                        verbose_name="verdict",
                    ),
                ),
                ("offline", models.BooleanField(default=False, verbose_name="from an offline list")),
                (
                    "nonce",
                    models.CharField(blank=True, help_text="Tells a repeated tap from a second scan.", max_length=64),
                ),
                ("created_at", models.DateTimeField(verbose_name="created")),
                (
                    "made_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="admissions",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="made by",
                    ),
                ),
                (
                    "beach",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="admissions",
                        to="booking.beach",
                        verbose_name="beach",
                    ),
                ),
                (
                    "permit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="admissions",
                        to="booking.permit",
                        verbose_name="permit",
                    ),
                ),
            ],
            options={
                "verbose_name": "admission",
                "verbose_name_plural": "admissions",
            },
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "grant",
                    models.PositiveIntegerField(
                        default=100,
                        help_text="Coupons for each person at each release.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="grant",
                    ),
                ),
                (
                    "wallet_cap",
                    models.PositiveIntegerField(
                        default=300,
                        help_text="A grant tops up to at most this many coupons a person. No price is higher.",
                        validators=[django.core.validators.MaxValueValidator(1000000)],
                        verbose_name="wallet cap",
                    ),
                ),
                (
                    "round_days",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "One day"), (7, "One week, from Monday")],
                        default=7,
                        help_text="The days that go on sale together. Rounds that are already planned keep their dates.",
                        verbose_name="round length",
                    ),
                ),
                (
                    "release_lead_days",
                    models.PositiveSmallIntegerField(
                        default=4,
                        help_text="How many days before its start a round goes on sale. For weeks, 4 is the Thursday before.",
                        validators=[django.core.validators.MaxValueValidator(28)],
                        verbose_name="release lead days",
                    ),
                ),
                (
                    "night_time",
                    models.TimeField(
                        default=datetime.time(2, 0),
                        help_text="When, by the city's clock, prices are renewed.",
                        verbose_name="night time",
                    ),
                ),
                (
                    "full_refund_hours",
                    models.PositiveSmallIntegerField(
                        default=12,
                        help_text="Cancelling this long before the start, or earlier, refunds everything.",
                        verbose_name="full refund hours",
                    ),
                ),
                (
                    "late_refund_percent",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="What is refunded after that, until the start.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="late refund percent",
                    ),
                ),
                (
                    "staff_need_totp",
                    models.BooleanField(
                        default=False,
                        help_text="Staff must set up one-time codes before they can use the console or the gate.",
                        verbose_name="staff need an authenticator app",
                    ),
                ),
                ("is_demo", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "verbose_name": "policy",
                "verbose_name_plural": "policy",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="policy_is_single"),
                    models.CheckConstraint(
                        condition=models.Q(("grant__gte", 1), ("wallet_cap__gte", models.F("grant"))),
                        name="policy_grant_within_cap",
                        violation_error_message="The wallet cap must be at least as large as the grant.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("round_days__in", [1, 7])), name="policy_round_is_day_or_week"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("late_refund_percent__lte", 100)), name="policy_refund_is_a_percentage"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PriceOverride",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("price", models.PositiveIntegerField(verbose_name="price")),
                ("reason", models.CharField(help_text="Shown to residents.", max_length=200, verbose_name="reason")),
                ("created_at", models.DateTimeField(verbose_name="created")),
                (
                    "made_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="overrides",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="made by",
                    ),
                ),
            ],
            options={
                "verbose_name": "price override",
                "verbose_name_plural": "price overrides",
            },
        ),
        migrations.CreateModel(
            name="PricingArchive",
            fields=[
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="archive",
                        serialize=False,
                        to="booking.pricingrun",
                    ),
                ),
                ("content", models.BinaryField()),
            ],
        ),
        migrations.AddConstraint(
            model_name="pricingrun",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("status", "posted"), _negated=True), ("certified", True), _connector="OR"),
                name="run_posted_only_if_certified",
            ),
        ),
        migrations.AddField(
            model_name="draw",
            name="run",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="draws",
                to="booking.pricingrun",
                verbose_name="pricing run",
            ),
        ),
        migrations.AddConstraint(
            model_name="residentgroup",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="group_name_unique_in_any_case",
                violation_error_message="Another one has this name.",
            ),
        ),
        migrations.AddField(
            model_name="resident",
            name="group",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="residents",
                to="booking.residentgroup",
                verbose_name="group",
            ),
        ),
        migrations.AddField(
            model_name="rollentry",
            name="group",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="roll",
                to="booking.residentgroup",
                verbose_name="group",
            ),
        ),
        migrations.AddField(
            model_name="rollentry",
            name="resident",
            field=models.OneToOneField(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="roll_entry",
                to="booking.resident",
                verbose_name="resident",
            ),
        ),
        migrations.AddConstraint(
            model_name="round",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("release_date__lte", models.F("start_date")), ("start_date__lt", models.F("end_date"))
                ),
                name="round_dates_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="round",
            constraint=models.CheckConstraint(
                condition=models.Q(("released_at__isnull", True), ("granted_at__isnull", False), _connector="OR"),
                name="round_granted_before_release",
            ),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="round",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="grants",
                to="booking.round",
                verbose_name="round",
            ),
        ),
        migrations.AddField(
            model_name="draw",
            name="round",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="draw",
                to="booking.round",
                verbose_name="round",
            ),
        ),
        migrations.AddField(
            model_name="slotprice",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="prices", to="booking.pricingrun"
            ),
        ),
        migrations.AddField(
            model_name="takengrant",
            name="round",
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="booking.round"),
        ),
        migrations.AddField(
            model_name="tastefit",
            name="group",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="fits", to="booking.residentgroup"
            ),
        ),
        migrations.AddField(
            model_name="tastefit",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="fits", to="booking.pricingrun"
            ),
        ),
        migrations.AddField(
            model_name="timeslot",
            name="beach",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="slots",
                to="booking.beach",
                verbose_name="beach",
            ),
        ),
        migrations.AddField(
            model_name="timeslot",
            name="day_type",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="slots", to="booking.daytype"
            ),
        ),
        migrations.AddField(
            model_name="timeslot",
            name="pricing_run",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="slots",
                to="booking.pricingrun",
                verbose_name="pricing run",
            ),
        ),
        migrations.AddField(
            model_name="timeslot",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="slots",
                to="booking.round",
                verbose_name="round",
            ),
        ),
        migrations.AddField(
            model_name="slotprice",
            name="slot",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="price_history", to="booking.timeslot"
            ),
        ),
        migrations.AddField(
            model_name="priceoverride",
            name="slot",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="overrides",
                to="booking.timeslot",
                verbose_name="time slot",
            ),
        ),
        migrations.AddField(
            model_name="permit",
            name="slot",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="permits",
                to="booking.timeslot",
                verbose_name="time slot",
            ),
        ),
        migrations.AddField(
            model_name="mail",
            name="slot",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="booking.timeslot",
                verbose_name="time slot",
            ),
        ),
        migrations.AddField(
            model_name="timetableblock",
            name="beach",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="timetable",
                to="booking.beach",
                verbose_name="beach",
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="made_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="waitingentry",
            name="permit",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="waiting_entry",
                to="booking.permit",
                verbose_name="permit",
            ),
        ),
        migrations.AddField(
            model_name="waitingentry",
            name="resident",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="waiting_entries",
                to="booking.resident",
                verbose_name="resident",
            ),
        ),
        migrations.AddField(
            model_name="waitingentry",
            name="slot",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="waiting_entries",
                to="booking.timeslot",
                verbose_name="time slot",
            ),
        ),
        migrations.AddField(
            model_name="wish",
            name="permit",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="wish",
                to="booking.permit",
                verbose_name="permit",
            ),
        ),
        migrations.AddField(
            model_name="wish",
            name="slot",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="wishes",
                to="booking.timeslot",
                verbose_name="time slot",
            ),
        ),
        migrations.AddField(
            model_name="wishlist",
            name="resident",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="wish_lists",
                to="booking.resident",
                verbose_name="resident",
            ),
        ),
        migrations.AddField(
            model_name="wishlist",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="wish_lists",
                to="booking.round",
                verbose_name="round",
            ),
        ),
        migrations.AddField(
            model_name="wish",
            name="wish_list",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="wishes", to="booking.wishlist"
            ),
        ),
        migrations.AddField(
            model_name="mail",
            name="wish_list",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="booking.wishlist",
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("email"), name="user_email_unique_in_any_case"
            ),
        ),
        migrations.AddConstraint(
            model_name="attendance",
            constraint=models.UniqueConstraint(fields=("beach", "date", "start_time"), name="attendance_counted_once"),
        ),
        migrations.AddConstraint(
            model_name="beach",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="beach_name_unique_in_any_case",
                violation_error_message="Another one has this name.",
            ),
        ),
        migrations.AddConstraint(
            model_name="beach",
            constraint=models.CheckConstraint(
                condition=models.Q(("last_date__gte", models.F("first_date"))),
                name="beach_season_in_order",
                violation_error_message="The season cannot end before it starts.",
            ),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="budget",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="booking.couponbudget",
                verbose_name="resident",
            ),
        ),
        migrations.AddConstraint(
            model_name="daytype",
            constraint=models.UniqueConstraint(fields=("date", "category"), name="day_type_is_unique"),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.UniqueConstraint(
                condition=models.Q(("name", "night")), fields=("date",), name="job_one_night_a_date"
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "running")), fields=("status",), name="job_runs_one_at_a_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "waiting"), models.Q(("name", "night"), _negated=True)),
                fields=("name",),
                name="job_is_requested_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("status", "running"), _negated=True), ("held_until__isnull", False), _connector="OR"
                ),
                name="job_lease_has_an_end",
            ),
        ),
        migrations.AddConstraint(
            model_name="admission",
            constraint=models.UniqueConstraint(
                condition=models.Q(("verdict", "admitted")), fields=("permit",), name="admission_once_a_permit"
            ),
        ),
        migrations.AddConstraint(
            model_name="admission",
            constraint=models.CheckConstraint(
                condition=models.Q(("verdict", "admitted"), ("offline", True), _connector="OR"),
                name="admission_flagged_offline",
            ),
        ),
        migrations.AddConstraint(
            model_name="resident",
            constraint=models.CheckConstraint(
                condition=models.Q(("household_size__range", (1, 30))), name="resident_household_size_in_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="rollentry",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("email"), name="roll_email_unique_in_any_case"
            ),
        ),
        migrations.AddConstraint(
            model_name="rollentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("household_size__range", (1, 30))), name="roll_household_size_in_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="takengrant",
            constraint=models.UniqueConstraint(fields=("email_digest", "round"), name="taken_grant_is_unique"),
        ),
        migrations.AddConstraint(
            model_name="tastefit",
            constraint=models.UniqueConstraint(fields=("run", "group"), name="run_fits_a_group_once"),
        ),
        migrations.AddConstraint(
            model_name="tastefit",
            constraint=models.CheckConstraint(
                condition=models.Q(("activity__gt", 0), ("activity__lte", 1)), name="fit_activity_is_a_chance"
            ),
        ),
        migrations.AddConstraint(
            model_name="timeslot",
            constraint=models.UniqueConstraint(fields=("beach", "starts_at"), name="slot_starts_once"),
        ),
        migrations.AddConstraint(
            model_name="timeslot",
            constraint=models.CheckConstraint(
                condition=models.Q(("ends_at__gt", models.F("starts_at"))), name="slot_ends_after_start"
            ),
        ),
        migrations.AddConstraint(
            model_name="timeslot",
            constraint=models.CheckConstraint(
                condition=models.Q(("places_sold__lte", models.F("capacity"))), name="slot_within_capacity"
            ),
        ),
        migrations.AddConstraint(
            model_name="timeslot",
            constraint=models.CheckConstraint(condition=models.Q(("price__gte", 1)), name="slot_price_above_floor"),
        ),
        migrations.AddConstraint(
            model_name="timeslot",
            constraint=models.CheckConstraint(
                condition=models.Q(("price__isnull", False), ("places_sold", 0), _connector="OR"),
                name="slot_priced_before_it_is_sold",
            ),
        ),
        migrations.AddConstraint(
            model_name="slotprice",
            constraint=models.UniqueConstraint(fields=("run", "slot"), name="run_prices_a_slot_once"),
        ),
        migrations.AddConstraint(
            model_name="slotprice",
            constraint=models.CheckConstraint(
                condition=models.Q(("equilibrium_price__gte", 0), ("posted_price__gte", 1)),
                name="run_price_above_floor",
            ),
        ),
        migrations.AddConstraint(
            model_name="priceoverride",
            constraint=models.CheckConstraint(
                condition=models.Q(("price__gte", 1), models.Q(("reason", ""), _negated=True)),
                name="override_is_explained",
            ),
        ),
        migrations.AddConstraint(
            model_name="permit",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "active")), fields=("resident", "day_type"), name="permit_one_a_day_type"
            ),
        ),
        migrations.AddConstraint(
            model_name="permit",
            constraint=models.UniqueConstraint(
                condition=models.Q(("request_key", ""), _negated=True),
                fields=("resident", "request_key"),
                name="permit_one_a_request",
            ),
        ),
        migrations.AddConstraint(
            model_name="permit",
            constraint=models.CheckConstraint(condition=models.Q(("party_size__gte", 1)), name="permit_has_a_party"),
        ),
        migrations.AddConstraint(
            model_name="permit",
            constraint=models.CheckConstraint(
                condition=models.Q(("price__gte", 1), ("source", "draw"), _connector="OR"),
                name="permit_price_above_floor",
            ),
        ),
        migrations.AddConstraint(
            model_name="permit",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("ended_at__isnull", True), ("status", "active")),
                    models.Q(models.Q(("status", "active"), _negated=True), ("ended_at__isnull", False)),
                    _connector="OR",
                ),
                name="permit_ended_unless_active",
            ),
        ),
        migrations.AddConstraint(
            model_name="timetableblock",
            constraint=models.UniqueConstraint(fields=("beach", "weekday", "start_time"), name="block_starts_once"),
        ),
        migrations.AddConstraint(
            model_name="timetableblock",
            constraint=models.CheckConstraint(condition=models.Q(("weekday__lte", 6)), name="block_weekday_exists"),
        ),
        migrations.AddConstraint(
            model_name="timetableblock",
            constraint=models.CheckConstraint(condition=models.Q(("capacity__gte", 1)), name="block_has_room"),
        ),
        migrations.AddConstraint(
            model_name="timetableblock",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("end_time__gt", models.F("start_time")), ("end_time", datetime.time(0, 0)), _connector="OR"
                ),
                name="block_ends_after_start",
                violation_error_message="A block must end after it starts, and on the same day.",
            ),
        ),
        migrations.AddConstraint(
            model_name="waitingentry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "waiting")), fields=("slot", "resident"), name="waiting_once_a_slot"
            ),
        ),
        migrations.AddConstraint(
            model_name="waitingentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("max_price__gte", 1), ("party_size__gte", 1)),
                name="waiting_has_a_party_and_a_price",
            ),
        ),
        migrations.AddConstraint(
            model_name="waitingentry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("ended_at__isnull", True), ("permit__isnull", True), ("status", "waiting")),
                    models.Q(("ended_at__isnull", False), ("permit__isnull", False), ("status", "served")),
                    models.Q(("ended_at__isnull", False), ("permit__isnull", True), ("status__in", ["left", "lapsed"])),
                    _connector="OR",
                ),
                name="waiting_entry_fits_its_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="wishlist",
            constraint=models.UniqueConstraint(fields=("round", "resident"), name="wish_list_once_a_round"),
        ),
        migrations.AddConstraint(
            model_name="wishlist",
            constraint=models.CheckConstraint(condition=models.Q(("party_size__gte", 1)), name="wish_list_has_a_party"),
        ),
        migrations.AddConstraint(
            model_name="wish",
            constraint=models.UniqueConstraint(fields=("wish_list", "slot"), name="wish_once_a_slot"),
        ),
        migrations.AddConstraint(
            model_name="wish",
            constraint=models.CheckConstraint(condition=models.Q(("level__range", (1, 3))), name="wish_level_exists"),
        ),
        migrations.AddConstraint(
            model_name="wish",
            constraint=models.CheckConstraint(
                condition=models.Q(("chance__range", (0, 1))), name="wish_chance_is_a_chance"
            ),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=models.Index(condition=models.Q(("status", "waiting")), fields=["due_at"], name="mail_waiting"),
        ),
        migrations.AddConstraint(
            model_name="mail",
            constraint=models.UniqueConstraint(fields=("permit", "kind"), name="mail_once_a_permit_and_kind"),
        ),
        migrations.AddConstraint(
            model_name="mail",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind", "prepared"), ("resident__isnull", False), _connector="OR"),
                name="mail_has_a_recipient",
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.UniqueConstraint(fields=("budget", "round"), name="ledger_one_grant_a_round"),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.UniqueConstraint(fields=("permit", "kind"), name="ledger_one_charge_and_refund_a_permit"),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("balance_after__gte", models.F("amount"))), name="ledger_was_never_negative"
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("amount__gte", 0), ("kind", "grant"), ("permit__isnull", True), ("round__isnull", False)),
                    models.Q(
                        ("amount__lte", 0), ("kind", "purchase"), ("permit__isnull", False), ("round__isnull", True)
                    ),
                    models.Q(
                        ("amount__gte", 0), ("kind", "refund"), ("permit__isnull", False), ("round__isnull", True)
                    ),
                    models.Q(
                        ("kind", "adjustment"),
                        ("permit__isnull", True),
                        ("round__isnull", True),
                        models.Q(("amount", 0), _negated=True),
                        models.Q(("reason", ""), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="ledger_entry_fits_its_kind",
            ),
        ),
    ]
