name: dev
aws: { account: "111111111111", region: eu-west-1 }
acceptEula: true
clusters:
  lisbon:
    endpoint: https://lisbon.storage.example.com
roles:
  admin:
    access: [administrator]
    when:
      - group: storage-admins
