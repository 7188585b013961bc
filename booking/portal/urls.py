from django.urls import path

from booking.portal.views import account, buying, coupons, permits, prices, site, wishes

app_name = "portal"
urlpatterns = [
    path("", prices.week, name="week"),
    path("beaches/", prices.beaches, name="beaches"),
    path("beaches/<int:beach_id>/", prices.beach, name="beach"),
    path("slots/<int:slot_id>/", buying.slot, name="slot"),
    path("slots/<int:slot_id>/why/", prices.why, name="why"),
    path("slots/<int:slot_id>/wait/", buying.join, name="join"),
    path("waiting/<int:entry_id>/leave/", buying.leave, name="leave"),
    path("permits/", permits.permits, name="permits"),
    path("permits/<slug:code>/", permits.permit, name="permit"),
    path("permits/<slug:code>/calendar/", permits.calendar, name="calendar"),
    path("permits/<slug:code>/cancel/", permits.cancel, name="cancel"),
    path("permits/<slug:code>/change/", permits.choose_change, name="choose_change"),
    path("permits/<slug:code>/change/<int:slot_id>/", permits.change, name="change"),
    path("wishes/", wishes.wishes, name="wishes"),
    path("wishes/<int:round_id>/", wishes.draw, name="draw"),
    path("coupons/", coupons.coupons, name="coupons"),
    path("account/", account.account, name="account"),
    path("account/data/", account.download, name="download"),
    path("account/tokens/", account.tokens, name="tokens"),
    path("account/tokens/<int:token_id>/revoke/", account.revoke, name="revoke"),
    path("account/close/", account.close, name="close"),
    path("language/", site.language, name="language"),
    path("theme.css", site.theme, name="theme"),
    path("logo.png", site.logo, name="logo"),
]
