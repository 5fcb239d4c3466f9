# One image for the web, worker and beat processes. docker-compose.yml starts all three.
FROM python:3.11-slim AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
RUN python -m venv /opt/labqa
COPY requirements.txt .
RUN /opt/labqa/bin/pip install --requirement requirements.txt
COPY . .
RUN /opt/labqa/bin/pip install --no-deps .

FROM python:3.11-slim
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --create-home labqa && install -d -o labqa -g labqa -m 700 /data
COPY --from=build /opt/labqa /opt/labqa
ENV PATH=/opt/labqa/bin:$PATH
ENV DJANGO_SETTINGS_MODULE=labqa.settings LABQA_DATA=/data PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["labqa", "serve", "--host", "0.0.0.0", "--port", "8000"]
