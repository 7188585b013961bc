import gc

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

application = get_wsgi_application()
# Load every view now, before gunicorn forks, and not in each worker's first request. Frozen, those objects are never
# scanned for garbage, so the workers go on sharing their memory.
get_resolver().url_patterns  # noqa: B018
gc.freeze()
