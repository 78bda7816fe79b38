# Every value here is a placeholder. docs/configuration.md explains each key.
name: dev
aws: { account: "111111111111", region: eu-west-1 }

# Private subnets that can reach the clusters.
network:
  vpcId: vpc-0123456789abcdef0
  subnetIds: [subnet-0123456789abcdef0, subnet-0fedcba9876543210]
  # If they have neither a NAT gateway nor endpoints for Secrets Manager, SQS, S3 and DynamoDB:
  # createEndpoints: true
  # routeTableIds: [rtb-0123456789abcdef0]
# By deploying this you accept NetApp's EULA for each account that is created.
acceptEula: true

# Nothing on a cluster is changed but the service account, so leavers keep their accounts too.
# Once `element-access plan` lists only changes that you want, set this to enforce.
mode: observe

# One wrong HR export could remove the whole team. Leavers beyond this many in an hour
# keep their accounts until someone runs `element-access approve`.
guard: { leaversPerHour: 5 }

clusters:
  lisbon:
    endpoint: https://lisbon.storage.example.com
    fingerprint: "00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF:00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF"

roles:
  admin:
    access: [administrator]
    when:
      - group: storage-admins
  viewer:
    access: [read, reporting]
    when:
      - group: storage-viewers
      - department: Storage Operations

# The columns of HR's export, for `element-access roster FILE --source hr`. Change them to yours.
sources:
  hr:
    format: records
    fields: { id: Employee ID, email: Work Email, name: Name, department: Department, status: Status }

# Whoever can send an event can grant access. List your feeds, and your operators' role.
# senders: ["arn:aws:iam::111111111111:role/storage-operators"]
# alarms: { emails: [storage-oncall@example.com] }
# notifications: { emails: [storage-team@example.com] }

# What must be true of your sources. Anything else is a finding: see docs/connect.md.
# expect:
#   everyoneIn: hr
#   newsWithinHours: { hr: 36 }
