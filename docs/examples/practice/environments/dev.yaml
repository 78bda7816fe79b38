# Three clusters, two roles and an HR export. Every value is invented.
name: dev
aws: { account: "111111111111", region: eu-west-1 }
network:
  vpcId: vpc-0123456789abcdef0
  subnetIds: [subnet-0123456789abcdef0, subnet-0fedcba9876543210]
acceptEula: true

clusters:
  lisbon:
    endpoint: https://lisbon.storage.example.com
    fingerprint: "00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF:00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:01"
  porto:
    endpoint: https://porto.storage.example.com
    fingerprint: "00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF:00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:02"
  faro:
    endpoint: https://faro.storage.example.com
    fingerprint: "00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:FF:00:11:22:33:44:55:66:77:88:99:AA:BB:CC:DD:EE:03"

roles:
  admin:
    access: [administrator]
    when: [{ group: storage-admins }]
  viewer:
    access: [read, reporting]
    when: [{ group: storage-viewers }]

sources:
  hr:
    format: records
    fields: { id: Number, email: Email, name: Name, groups: Teams, status: Status }
