# yaml-language-server: $schema=../../docs/environment.schema.json
name: prod
aws: { account: "222222222222", region: eu-west-1 }
network:
  vpcId: vpc-0a1b2c3d4e5f60718
  subnetIds: [subnet-0a1b2c3d4e5f60718, subnet-08172635445362718]
  routeTableIds: [rtb-0a1b2c3d4e5f60718]
  createEndpoints: true
acceptEula: true

clusters:
  dublin:
    endpoint: https://dublin.storage.example.com
    fingerprint: "10:21:32:43:54:65:76:87:98:A9:BA:CB:DC:ED:FE:0F:10:21:32:43:54:65:76:87:98:A9:BA:CB:DC:ED:FE:0F"
  madrid:
    endpoint: https://madrid.storage.example.com
    fingerprint: "F0:E1:D2:C3:B4:A5:96:87:78:69:5A:4B:3C:2D:1E:0F:F0:E1:D2:C3:B4:A5:96:87:78:69:5A:4B:3C:2D:1E:0F"

roles:
  admin:
    access: [administrator]
    when:
      - group: storage-admins
        department: Storage Operations
  provisioner:
    access: [read, reporting, volumes, accounts]
    clusters: [dublin]
    when:
      - group: platform-engineers
  viewer:
    access: [read, reporting]
    when:
      - group: storage-viewers
      - department: Storage Operations

rotation: { everyDays: 30 }
timeZone: Europe/Dublin
sources:
  hr:
    format: records
    fields:
      id: Employee ID
      email: Work Email
      name: Name
      department: Department
      startDate: Hire Date
      endDate: Termination Date

senders:
  - arn:aws:iam::222222222222:role/storage-operators # for `send`, `roster` and `rejected replay`
  - arn:aws:iam::333333333333:role/hr-feed
subscriptions:
  oktaEventBus: aws.partner/okta.com/example/system-log
  snsTopics: ["arn:aws:sns:eu-west-1:333333333333:hr-events"]
ownSecrets: { principalTag: email }
alarms:
  emails: [storage-oncall@example.com]
