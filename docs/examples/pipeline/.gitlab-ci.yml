# Set the CI/CD variable LIFECHECK to your copy of lifecheck: a pinned git URL, or a wheel.
workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"

default:
  image: python:3.12
  before_script:
    - pip install "$LIFECHECK"
  artifacts:
    when: always
    reports:
      junit: junit.xml

method:
  script:
    - git fetch origin "$CI_MERGE_REQUEST_TARGET_BRANCH_NAME"
    - sh method-job.sh FETCH_HEAD --format junit > junit.xml

data:
  script:
    - sh data-job.sh --format junit > junit.xml
