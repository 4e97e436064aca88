# Set the CI/CD variable LIFECHECK to your copy of lifecheck: a pinned git URL, or a wheel.
workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"

default:
  image: python:3.12
  before_script:
    - pip install "$LIFECHECK"
  after_script:
    # A job that stopped before lifecheck ran has written no result.
    - >-
      test -s junit.xml || echo '<testsuite name="job"><testcase classname="job" name="make the tables">
      <error message="The job stopped early. See its log."/></testcase></testsuite>' > junit.xml

published:
  parallel:
    matrix:
      - CODE: [python, r]  # Keep the one that you use.
  script:
    - if [ "$CODE" = r ]; then apt-get update && apt-get install -y --no-install-recommends r-base-core; fi
    - sh published-job.sh "$CODE" --format junit > junit.xml
  artifacts:
    when: always
    reports:
      junit: junit.xml

method:
  script:
    - git fetch origin "$CI_MERGE_REQUEST_TARGET_BRANCH_NAME"
    - sh method-job.sh FETCH_HEAD --format junit > junit.xml
  artifacts:
    when: always
    reports:
      junit: junit.xml

data:
  script:
    - sh data-job.sh --report what-moved.html --format junit > junit.xml
  artifacts:
    when: always
    # GitLab shows nothing of a test that passed. What moved is in the log, and linked from the merge request.
    expose_as: what moved
    paths: [what-moved.html]
    reports:
      junit: junit.xml
