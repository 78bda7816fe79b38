# Checks and plans each pull request, and deploys what is merged into main.
#
# The plan and deploy jobs are skipped until you set these repository variables:
#
#   AWS_REGION       The region in the environment file.
#   PLAN_ROLE_ARN    A role with the policy element-access-dev-operator. Set it after the first deploy.
#   DEPLOY_ROLE_ARN  A role that may assume the roles that `cdk bootstrap` made.
#
# Let each role trust GitHub's OIDC provider for one GitHub environment of this repository: plan or deploy.
# Limit deploy to main. Give plan required reviewers, because it runs the pull request's code with
# the operator policy, which can change who has access.
name: Element access

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

env:
  ENVIRONMENT: dev

defaults:
  run:
    shell: bash

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci
      - run: npx element-access check --env "$ENVIRONMENT"
      - run: npx cdk synth --quiet -c env="$ENVIRONMENT"

  plan:
    # A pull request from a fork gets no OIDC token.
    if: github.event.pull_request.head.repo.full_name == github.repository && vars.PLAN_ROLE_ARN != ''
    needs: check
    runs-on: ubuntu-latest
    timeout-minutes: 15
    environment: plan
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: ${{ vars.PLAN_ROLE_ARN }}
          aws-region: ${{ vars.AWS_REGION }}
      - name: Plan
        run: |
          code=0
          npx element-access plan --env "$ENVIRONMENT" --detailed-exitcode > plan.txt || code=$?
          # Indented, the plan is a code block, whatever the names in it hold.
          sed 's/^/    /' plan.txt | tee -a "$GITHUB_STEP_SUMMARY"
          if [ "$code" -ne 3 ]; then exit "$code"; fi
          echo "::notice::Accounts would change. Read the plan in this run's summary before you merge."

  deploy:
    if: github.event_name == 'push' && vars.DEPLOY_ROLE_ARN != ''
    needs: check
    runs-on: ubuntu-latest
    timeout-minutes: 60
    environment: deploy
    concurrency: deploy
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: ${{ vars.DEPLOY_ROLE_ARN }}
          aws-region: ${{ vars.AWS_REGION }}
      - run: npx cdk deploy -c env="$ENVIRONMENT" --require-approval never
