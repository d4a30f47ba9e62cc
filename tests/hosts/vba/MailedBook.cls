VERSION 1.0 CLASS
BEGIN
  MultiUse = -1
END
Attribute VB_Name = "MailedBook"
Attribute VB_GlobalNameSpace = False
Attribute VB_Creatable = False
Attribute VB_PredeclaredId = False
Attribute VB_Exposed = False
' A workbook with real sheets, and links to other people's copies of the add-in and to other files.
Option Explicit

Public IsAddin As Boolean
Public Saved As Boolean
Public Worksheets As Object
Public changes As String

Private Sub Class_Initialize()
    Saved = True
    Set Worksheets = ThisWorkbook.Worksheets
End Sub

Public Function LinkSources(ByVal kind As Long) As Variant
    LinkSources = Array("C:\my_xl_batchq.xlam", "C:\Users\Other\XL_BATCHQ.xlam", _
        "C:\xl_batchq.xlam\data.xlsx", "https://files/xl_batchq.xlam")
End Function

Public Sub ChangeLink(ByVal oldName As String, ByVal newName As String, ByVal kind As Long)
    changes = changes & oldName & ">" & Mid$(newName, InStrRev(newName, "/") + 1) & ";"
    Saved = False
End Sub
