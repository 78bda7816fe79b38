# yaml-language-server: $schema=../environment.schema.json
name: prod
aws: { account: "222222222222", region: eu-west-1 }
network:
  vpcId: vpc-0123456789abcdef0
  subnetIds: [subnet-0123456789abcdef0, subnet-0fedcba9876543210]
  securityGroupIds: [sg-0123456789abcdef0]
  routeTableIds: [rtb-0123456789abcdef0]
  createEndpoints: true
acceptEula: true
mode: enforce

clusters:
  lisbon:
    endpoint: https://lisbon.storage.example.com
    fingerprint: "00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF:00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF"
  porto:
    endpoint: https://porto.storage.example.com:8443
    ca: example-ca.pem
    timeoutSeconds: 8
    mode: observe
  faro:
    endpoint: https://faro.storage.example.com
    retired: true

roles:
  admin:
    access: [administrator]
    clusters: [lisbon]
    when:
      - group: storage-admins
        department: Storage Operations
  viewer:
    access: [read, reporting]
    when:
      - group: storage-viewers
      - department: Storage Operations
username: localPart

timeZone: Europe/Lisbon
sources:
  hr:
    format: records
    fields:
      id: Employee ID
      email: Work Email
      name: [First Name, Last Name]
      department: Department
      groups: Teams
      status: Status
      startDate: Hire Date
      endDate: Termination Date
      time: Last Changed
      employeeId: Employee Number
      dn: Distinguished Name
    statuses:
      active: [Probation]
      left: [Retired]
      suspended: [Sabbatical]
    endDateIs: last-day
    dateOrder: day-first

senders:
  - arn:aws:iam::222222222222:role/storage-operators
  - arn:aws:iam::333333333333:root
subscriptions:
  oktaEventBus: aws.partner/okta.com/example/system-log
  snsTopics: ["arn:aws:sns:eu-west-1:333333333333:hr-events"]

rotation: { everyDays: 60 }
sweep: { everyMinutes: 10 }
banner: { everyMinutes: 60 }
guard: { accounts: 5, percent: 10, leaversPerHour: 5 }
ownSecrets: { principalTag: email }
alarms:
  emails: [storage-oncall@example.com]
notifications:
  emails: [storage-team@example.com]
logRetentionDays: 731
