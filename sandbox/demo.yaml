# What `element-access sandbox` runs when it is given no environment. Everything here is invented.
name: demo
aws: { account: "111111111111", region: eu-west-1 }
acceptEula: true
clusters:
  lisbon:
    endpoint: https://lisbon.storage.example.com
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
