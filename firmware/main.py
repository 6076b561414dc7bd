from protector import app

app.run()
