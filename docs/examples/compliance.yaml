version: 1
banner:
  text: |
    Authorised use only.
    Activity is recorded.
clusters:
  lisbon:
    text: Acesso reservado. A atividade é registada.
  porto:
    enabled: false
