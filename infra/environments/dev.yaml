# yaml-language-server: $schema=../../docs/environment.schema.json
name: dev
aws: { account: "111111111111", region: eu-west-1 }
network:
  vpcId: vpc-0123456789abcdef0
  subnetIds: [subnet-0123456789abcdef0, subnet-0fedcba9876543210]
acceptEula: true

clusters:
  lisbon:
    endpoint: https://lisbon.storage.example.com
    fingerprint: "00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF:00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF"
  porto:
    endpoint: https://porto.storage.example.com

roles:
  admin:
    access: [administrator]
    clusters: [lisbon]
    when:
      - group: storage-admins
  viewer:
    access: [read, reporting]
    when:
      - group: storage-viewers
      - department: Storage Operations

timeZone: Europe/Lisbon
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
