# Enough to read the samples with `explain`. It names no real cluster.
name: samples
aws: { account: "111111111111", region: eu-west-1 }
acceptEula: true
clusters:
  lisbon: { endpoint: "https://lisbon.storage.example.com" }
roles:
  admin:
    access: [administrator]
    when: [{ group: storage-admins }]
  viewer:
    access: [read, reporting]
    when: [{ group: storage-viewers }, { department: Storage Operations }]
sources:
  bamboohr:
    format: records
    fields:
      id: id
      email: Work Email
      name: [First Name, Last Name]
      department: Department
      status: Status
      startDate: Hire Date
      endDate: Termination Date
  workday:
    format: records
    fields:
      id: Employee_ID
      email: Email_Address
      name: Preferred_Name
      department: Department
      status: Active_Status
      startDate: Hire_Date
      endDate: Termination_Date
  roster:
    format: records
    fields:
      id: employee_id
      email: email
      name: name
      department: department
      groups: groups
      status: status
      startDate: start_date
      endDate: end_date
