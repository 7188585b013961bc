FROM python:3.12-slim
ENV PYTHONUNBUFFERED=1 FAIRSHORE_HOME=/var/lib/fairshore NUMBA_CACHE_DIR=/var/lib/fairshore/kernels
WORKDIR /source
COPY requirements.txt .
RUN pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md LICENSE fairshore_moved.py ./
COPY booking booking
COPY mechanism mechanism
COPY templates templates
RUN pip install --no-cache-dir --no-deps . && useradd --system --create-home --home-dir /var/lib/fairshore fairshore
USER fairshore
WORKDIR /var/lib/fairshore
CMD ["gunicorn", "--config", "python:booking.config.gunicorn"]
